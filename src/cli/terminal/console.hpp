// Standard error: messages and progress. No control character in a message reaches it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace spdlog {
class logger;
}

namespace flashtool::cli {

enum class ProgressStyle { none, bar, plain, json };

class Console {
public:
    // Messages below `threshold` are dropped.
    Console(ProgressStyle style, Severity threshold);

    [[nodiscard]] ProgressStyle style() const { return style_; }
    // A console whose progress names a socket. Only one of the two may print at a time.
    [[nodiscard]] Console for_socket(std::string name) const;

    // For when standard error carries a file, which only a failure may spoil.
    void show_only_errors();
    // For a command that prints a row for each step.
    void hide_plain_progress();
    // For notices that are to follow the result. The second ends that, and gives those that were kept back.
    void hold_notices() { holds_notices_ = true; }
    std::vector<std::string> release_notices();

    void progress(const Progress& progress);
    void message(Severity severity, std::string_view text);
    // On a terminal, long lines are wrapped. Only the first line of a hint is: the others are there to be
    // copied.
    void error(const Error& error);
    // Ends the line of a progress bar, so that other output starts on a new one.
    void end_line();

private:
    using Clock = std::chrono::steady_clock;

    ProgressStyle style_;
    std::string socket_;
    std::shared_ptr<spdlog::logger> log_;
    std::optional<Progress> last_;
    Clock::time_point phase_start_;
    Clock::time_point next_report_;
    std::uint64_t phase_start_done_ = 0;
    bool line_open_ = false;
    bool holds_notices_ = false;
    std::vector<std::string> held_notices_;
};

}  // namespace flashtool::cli
