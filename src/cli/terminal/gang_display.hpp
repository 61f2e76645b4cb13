// What an operator sees of several sockets: a panel on a terminal, and otherwise a line for each unit.
#pragma once

#include <mutex>

#include "cli/invocation.hpp"
#include "cli/terminal/gang_panel.hpp"
#include "production/gang.hpp"
#include "production/records/report.hpp"
#include "production/run_job.hpp"

namespace flashtool::cli {

// "7 of 8 passed (87.5%)"
std::string describe(const Tally& tally);

struct GangUnit {
    std::size_t socket = 0;
    std::string name;  // Of the socket.
    std::optional<Error> error;
    std::string pass_in_words;
    bool chip_changed = false;
    std::function<void(Json&)> fill_in;  // Its entry of `units`.
};

// The sockets' threads may call it at any time.
class GangDisplay {
public:
    GangDisplay(Invocation& call, const std::vector<Socket>& sockets);
    GangDisplay(const GangDisplay&) = delete;
    GangDisplay& operator=(const GangDisplay&) = delete;
    ~GangDisplay();

    Callbacks callbacks(std::size_t socket);
    void show_state(std::size_t socket, SocketState state);
    void add_unit(GangUnit unit);
    // For a result that one line cannot hold.
    void print_result(std::size_t socket, std::string_view text);
    // It has an error unless every unit passed and nothing ended the work early.
    Outcome conclude(const std::optional<Error>& early_end);

private:
    [[nodiscard]] std::optional<Error> overall_error(const std::optional<Error>& early_end) const;
    [[nodiscard]] bool is_lone() const { return !loop_ && rows_.size() == 1; }
    void show_progress(std::size_t socket, const Progress& progress);
    void print(std::string_view text);
    void print_unit(const PanelSocket& socket, const std::optional<Error>& error);
    void erase_panel();
    void redraw_panel();

    Invocation& call_;
    bool loop_;
    bool live_;  // It shows the panel.
    bool simulated_;
    std::mutex mutex_;
    std::vector<PanelSocket> rows_;
    std::vector<Console> consoles_;
    std::size_t lines_drawn_ = 0;
    std::chrono::steady_clock::time_point next_draw_;
    Tally tally_;
    std::vector<GangUnit> units_;
    std::map<std::size_t, Error> first_errors_;  // By socket.
    std::optional<Error> print_error_;
    bool changed_a_chip_ = false;
    bool changed_a_failed_chip_ = false;
};

}  // namespace flashtool::cli
