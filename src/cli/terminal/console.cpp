#include "cli/terminal/console.hpp"

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/terminal/style.hpp"
#include "production/records/log.hpp"

namespace flashtool::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::array log_levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn};

struct Reading {
    std::string_view phase;
    Progress progress;
    Duration elapsed;
    double rate;  // Bytes a second; 0 until it is known.

    [[nodiscard]] double share() const {
        return static_cast<double>(progress.done) / static_cast<double>(progress.total);
    }
    [[nodiscard]] std::optional<double> seconds_left() const {
        if (rate <= 0 || progress.total == 0) return std::nullopt;
        return static_cast<double>(progress.total - progress.done) / rate;
    }
};

std::string figures(const Reading& reading) {
    const Progress& progress = reading.progress;
    if (progress.total == 0) return format_duration(std::chrono::milliseconds(progress.done));
    std::string text =
        fmt::format("{:3}% of {}", static_cast<int>(100 * reading.share()), format_size(progress.total));
    if (const auto left = reading.seconds_left()) {
        text += fmt::format("  {}/s  ", format_size(static_cast<std::uint64_t>(reading.rate)));
        text += progress.done == progress.total ? format_duration(reading.elapsed)
                                                : fmt::format("{:.0f} s left", *left);
    }
    return text;
}

std::string bar_line(const Reading& reading) {
    const int columns = static_cast<int>(terminal_size().columns);
    const int room = reading.progress.total == 0 ? 0 : std::clamp(columns - 56, 0, 40);
    std::string line = fmt::format("{:8}", reading.phase);
    if (room > 0)
        line +=
            fmt::format("[{:{}}] ", std::string(static_cast<std::size_t>(reading.share() * room), '#'), room);
    return "\r" + (line + figures(reading)).substr(0, columns - 1) + "\x1B[K";
}

std::string progress_json(const Reading& reading, const std::string& socket) {
    nlohmann::ordered_json line{
        {"phase", reading.phase}, {"done", reading.progress.done}, {"total", reading.progress.total}};
    if (const auto left = reading.seconds_left()) {
        line["bytes_per_second"] = static_cast<std::uint64_t>(reading.rate);
        line["seconds_left"] = *left;
    }
    if (!socket.empty()) line["socket"] = socket;
    return json_line(line);
}

// A log or a script gets each message on one line.
std::string labelled(std::string_view label, Colour colour, std::string_view text) {
    std::string line = std::string(label) + printable(text);
    if (isatty(STDERR_FILENO) == 0) return line;
    const std::string wrapped = wrap(line, 2, terminal_size().columns);
    const std::size_t word = std::min(trim(label).size(), wrapped.size());
    return coloured(STDERR_FILENO, colour, wrapped.substr(0, word)) + wrapped.substr(word);
}

}  // namespace

Console::Console(ProgressStyle style, Severity threshold)
    : style_(style),
      log_(std::make_shared<spdlog::logger>("flashtool", std::make_shared<spdlog::sinks::stderr_sink_st>())) {
    log_->set_pattern("%v");
    log_->set_level(log_levels.at(static_cast<std::size_t>(threshold)));
}

Console Console::for_socket(std::string name) const {
    Console console = *this;
    console.socket_ = std::move(name);
    return console;
}

void Console::show_only_errors() {
    style_ = ProgressStyle::none;
    log_->set_level(spdlog::level::err);
}

void Console::hide_plain_progress() {
    if (style_ == ProgressStyle::plain) style_ = ProgressStyle::none;
}

std::vector<std::string> Console::release_notices() {
    holds_notices_ = false;
    return std::exchange(held_notices_, {});
}

void Console::progress(const Progress& progress) {
    if (style_ == ProgressStyle::none) return;
    const Clock::time_point now = Clock::now();
    const Duration interval = style_ == ProgressStyle::plain ? 5s : 100ms;
    const bool fresh = !last_ || last_->phase != progress.phase || progress.done < last_->done;
    if (!fresh && progress.done == last_->done && progress.done == progress.total)
        return;  // The end, once more.
    last_ = progress;
    if (fresh) {
        end_line();
        phase_start_ = now;
        phase_start_done_ = progress.done;
        next_report_ = style_ == ProgressStyle::plain ? now + interval : now;
    }
    if (now < next_report_ && progress.done != progress.total) return;
    next_report_ = now + interval;

    const Duration elapsed = now - phase_start_;
    const Reading reading{
        to_string(progress.phase), progress, elapsed,
        elapsed > 1ms ? static_cast<double>(progress.done - phase_start_done_) / seconds(elapsed) : 0};
    line_open_ = style_ == ProgressStyle::bar;
    const std::string text = line_open_ ? bar_line(reading)
                             : style_ == ProgressStyle::json
                                 ? progress_json(reading, socket_)
                                 : fmt::format("{}{:8}{}\n", socket_.empty() ? "" : printable(socket_) + ": ",
                                               reading.phase, figures(reading));
    std::fputs(text.c_str(), stderr);
}

void Console::end_line() {
    if (std::exchange(line_open_, false)) std::fputs("\n", stderr);
}

void Console::message(Severity severity, std::string_view text) {
    if (holds_notices_ && severity == Severity::notice) return held_notices_.push_back(std::string(text));
    const auto level = log_levels.at(static_cast<std::size_t>(severity));
    if (!log_->should_log(level)) return;
    end_line();
    log_->log(level, "{}",
              severity == Severity::warning ? labelled("warning: ", Colour::yellow, text)
                                            : labelled("", Colour::none, text));
}

void Console::error(const Error& error) {
    end_line();
    const std::string_view hint = error.hint();
    const std::size_t first_line = std::min(hint.find('\n'), hint.size());
    log_->error("{}\n{}{}", labelled("flashtool: ", Colour::red, error.what()),
                labelled("hint: ", Colour::bold, hint.substr(0, first_line)),
                printable_lines(hint.substr(first_line)));
}

}  // namespace flashtool::cli
