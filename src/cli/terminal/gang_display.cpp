#include "cli/terminal/gang_display.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "base/file.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t row_bar_width = 20;

const char* describe_state(SocketState state) {
    switch (state) {
        case SocketState::awaiting_chip: return "seat a chip";
        case SocketState::awaiting_button: return "seat a chip and press start";
        case SocketState::working: return "working";
        case SocketState::already_passed: return "this chip has just passed; take it out";
        default: return "out of use: its adapter is lost";
    }
}

struct GangResult {
    bool simulated = false;
    Tally tally;
    std::vector<GangUnit> units;  // Only for --json; people have seen each as it ended.
    bool shows_tally = false;

    void print(Page& page) const {
        if (shows_tally) page.say(describe(tally) + (simulated ? ", on the simulator." : "."));
    }

    void add_to(Json& json) const {
        json.update({{"simulated", simulated},
                     {"units", Json::array()},
                     {"passed", tally.passed},
                     {"failed", tally.failed}});
        for (const GangUnit& unit : units) unit.fill_in(json["units"].emplace_back());
    }
};

}  // namespace

std::string describe(const Tally& tally) {
    if (tally.units() == 0) return "no units";
    // Rounded down, so that 100% means no failure.
    const std::uint64_t tenths = 1000 * tally.passed / tally.units();
    return fmt::format("{} of {} passed ({}.{}%)", tally.passed, tally.units(), tenths / 10, tenths % 10);
}

GangDisplay::GangDisplay(Invocation& call, const std::vector<Socket>& sockets)
    : call_(call),
      loop_(call.arguments().loop),
      live_(call.console().style() == ProgressStyle::bar && (loop_ || call.arguments().gang)),
      simulated_(std::ranges::any_of(
          sockets, [](const Socket& socket) { return is_simulator(socket.adapter.adapter); })) {
    for (const Socket& socket : sockets) {
        rows_.push_back({socket.name, "starting"});
        consoles_.push_back(call.console().for_socket(socket.name));
    }
}

GangDisplay::~GangDisplay() {
    erase_panel();
}

// A failure to print does not stop the sockets; conclude() reports it.
void GangDisplay::print(std::string_view text) {
    if (!print_error_)
        print_error_ = attempt([&] { write_all(STDOUT_FILENO, as_bytes(text), "standard output"); });
}

void GangDisplay::erase_panel() {
    if (lines_drawn_ != 0)
        std::fputs(fmt::format("\r\x1B[{}A\x1B[J", std::exchange(lines_drawn_, 0)).c_str(), stderr);
}

void GangDisplay::redraw_panel() {
    if (!live_) return;
    std::string text = lines_drawn_ != 0 ? fmt::format("\r\x1B[{}A", lines_drawn_) : "";
    const std::string heading = fmt::format("{}{}", simulated_ ? "SIMULATED: " : "", describe(tally_));
    const std::vector<std::string> lines = draw_panel(rows_, heading, terminal_size());
    for (const std::string& line : lines) text += line + "\x1B[K\n";
    lines_drawn_ = lines.size();
    std::fputs((text + "\x1B[J").c_str(), stderr);
    next_draw_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
}

void GangDisplay::show_progress(std::size_t socket, const Progress& progress) {
    // In a loop, plain progress would bury the results.
    Console& console = consoles_.at(socket);
    if (!live_ && !(loop_ && console.style() == ProgressStyle::plain)) console.progress(progress);
    if (!live_) return;
    const std::uint64_t percent =
        progress.total == 0 ? 0 : std::min<std::uint64_t>(100, 100 * progress.done / progress.total);
    rows_.at(socket).state = fmt::format("{:8}{:3}% [{:{}}]", to_string(progress.phase), percent,
                                         std::string(percent * row_bar_width / 100, '#'), row_bar_width);
    if (std::chrono::steady_clock::now() >= next_draw_) redraw_panel();
}

Callbacks GangDisplay::callbacks(std::size_t socket) {
    const auto progress = [this, socket](const Progress& reading) {
        const std::scoped_lock lock(mutex_);
        show_progress(socket, reading);
    };
    const auto message = [this, socket](Severity severity, std::string_view text) {
        const std::scoped_lock lock(mutex_);
        if (severity == Severity::detail && !call_.arguments().verbose) return;
        const std::string& name = rows_.at(socket).name;
        erase_panel();
        consoles_.at(socket).message(severity,
                                     name.empty() ? std::string(text) : fmt::format("{}: {}", name, text));
        redraw_panel();
    };
    return {progress, message, [this] { return call_.monitor().cancelled(); }};
}

void GangDisplay::show_state(std::size_t socket, SocketState state) {
    const std::scoped_lock lock(mutex_);
    PanelSocket& row = rows_.at(socket);
    // With a button, nothing shows that the chip has been taken out, so its result stays until the next
    // press.
    if (state == SocketState::awaiting_button && row.passed) return;
    row.state = describe_state(state);
    row.passed.reset();
    if (state == SocketState::already_passed || state == SocketState::lost)
        row.passed = state != SocketState::lost;
    redraw_panel();
}

// Passes that scroll by would push a failure off the screen, so on a terminal the panel alone shows them.
void GangDisplay::print_unit(const PanelSocket& socket, const std::optional<Error>& error) {
    const bool on_terminal = isatty(STDOUT_FILENO) != 0;
    if (live_ && on_terminal && !error) return;
    const std::size_t width = on_terminal ? terminal_size().columns : std::string::npos;
    const std::string line =
        wrap(printable(fmt::format(
                 "{} {}: {}{}", error ? "FAIL" : "PASS", socket.name, socket.state,
                 loop_ && !live_ ? fmt::format("  [{} of {} passed]", tally_.passed, tally_.units()) : "")),
             5, width);
    erase_panel();
    print(coloured(STDOUT_FILENO, error ? Colour::red : Colour::green, line.substr(0, 4)) + line.substr(4) +
          "\n");
    if (error && (loop_ || rows_.size() > 1))
        print(wrap("     hint: " + printable_lines(error->hint()), 5, width) + "\n");
}

void GangDisplay::add_unit(GangUnit unit) {
    const std::scoped_lock lock(mutex_);
    consoles_.at(unit.socket).end_line();
    const std::optional<Error>& error = unit.error;
    PanelSocket& row = rows_.at(unit.socket);
    row = {unit.name, error ? error->what() : unit.pass_in_words, !error};
    tally_.add(!error);
    changed_a_chip_ = changed_a_chip_ || unit.chip_changed;
    changed_a_failed_chip_ = changed_a_failed_chip_ || (unit.chip_changed && error);
    if (error) first_errors_.emplace(unit.socket, *error);
    if (call_.arguments().json) {
        units_.push_back(std::move(unit));
    } else {
        print_unit(row, error);
    }
    redraw_panel();
}

void GangDisplay::print_result(std::size_t socket, std::string_view text) {
    const std::scoped_lock lock(mutex_);
    if (call_.arguments().json) return;
    erase_panel();
    print(fmt::format("Socket {}:\n{}", printable(rows_.at(socket).name), text));
    redraw_panel();
}

std::optional<Error> GangDisplay::overall_error(const std::optional<Error>& early_end) const {
    if (call_.monitor().cancelled() && (loop_ || tally_.failed != 0)) {
        return Error(Failure::cancelled, "stopped on request: " + describe(tally_),
                     "run the same command again to go on");
    }
    if (early_end && (is_lone() || tally_.units() == 0)) return early_end;
    if (early_end)
        return early_end->reworded(phrase("{}; {}", early_end->cause(), describe(tally_)),
                                   early_end->remedy());
    if (first_errors_.empty()) return print_error_;
    const Error& first = first_errors_.begin()->second;
    if (is_lone()) return Error(first.failure(), first.cause(), first.remedy());
    std::vector<std::string> names;
    for (const auto& failed : first_errors_) names.push_back(rows_[failed.first].name);
    return Error(first.failure(), fmt::format("{}; failures on {}", describe(tally_), join(names)),
                 phrase("for {}: {}", names.front(), first.remedy()));
}

Outcome GangDisplay::conclude(const std::optional<Error>& early_end) {
    // The panel stays on the screen.
    if (tally_.units() != 0) lines_drawn_ = 0;
    erase_panel();
    // A loop that runs out of numbers stops between two units, and so leaves no chip half done.
    const bool refused_next_unit = loop_ && early_end && early_end->failure() == Failure::refused;
    if (refused_next_unit ? changed_a_failed_chip_ : changed_a_chip_) call_.note_change_in_gang();
    if (!loop_) std::ranges::sort(units_, {}, &GangUnit::socket);
    const std::optional<Error> error = overall_error(early_end);
    return {GangResult{simulated_, tally_, std::move(units_), !error && !is_lone()}, error};
}

}  // namespace flashtool::cli
