#include "diagnose/wire_levels.hpp"

#include <fmt/format.h>

#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr unsigned line_samples = 64;
constexpr const char* power_cycle_hint = "then cycle the chip's power, in case it was left in QPI mode";

Phrase other_master_hint() {
    return phrase("if an FPGA or CPU shares the bus, hold it in reset: {}, or its board's {}",
                  SettingUse{Setting::pins, "reset=D7"}, Setting::adapter);
}

std::string line_name(const LineLevel& line) {
    return fmt::format("{} ({})", line.name, line.pin);
}

std::string_view level_name(bool high) {
    return high ? "high" : "low";
}

}  // namespace

Finding judge_idle_lines(Bus& bus, Gpio& gpio, const Wording& wording) {
    gpio.float_bus();
    bus.sleep(1ms);
    const std::vector<LineLevel> lines = gpio.read_lines();
    std::vector<bool> moves(lines.size());
    for (unsigned n = 0; n < line_samples; ++n) {
        const std::vector<LineLevel> again = gpio.read_lines();
        for (std::size_t at = 0; at < lines.size(); ++at)
            moves[at] = moves[at] || again[at].high != lines[at].high;
    }
    std::vector<std::string> levels;
    Finding finding;
    for (std::size_t at = 0; at < lines.size(); ++at) {
        const LineLevel& line = lines[at];
        levels.push_back(
            fmt::format("{} {}", line_name(line), moves[at] ? "changing" : level_name(line.high)));
        if (line.name == "CS" && (moves[at] || !line.high)) {
            const Phrase hint = phrase("{}; otherwise check the supply and the pull-up on {}",
                                       other_master_hint(), line_name(line));
            finding = {"", Verdict::fail,
                       "; CS does not rest high, so another device holds the bus, or the chip has no power",
                       hint.words(wording), Failure::link};
        } else if (line.name == "MISO" && !line.high && !moves[at] && finding.verdict == Verdict::pass) {
            finding = {"", Verdict::warn, "; MISO is low with no chip selected",
                       fmt::format("unless it has a pull-down, look for a short from {} to ground",
                                   line_name(line))};
        }
    }
    finding.detail.insert(0, join(levels));
    return finding;
}

Error explain_silence(Gpio& gpio) {
    const std::vector<LineLevel> lines = gpio.read_lines();
    const auto named = [&](std::string_view name) {
        return std::ranges::find(lines, name, &LineLevel::name);
    };
    const bool in_reset = named("RESET") != lines.end();
    const Phrase socket =
        phrase("the chip's power, the clip, MISO (D2), {} and {}",
               named("CS") != lines.end() ? line_name(*named("CS")) : "CS", Setting::channel);
    if (const auto done = named("DONE"); done != lines.end() && done->high) {
        return {Failure::link,
                fmt::format("no answer, and {} is high: a running FPGA may hold the bus", line_name(*done)),
                in_reset ? "RESET does not stop it, so check " + line_name(*named("RESET"))
                         : other_master_hint()};
    }
    if (in_reset)
        return {Failure::link, "no answer, even with RESET held low",
                phrase("check {}; {}", socket, power_cycle_hint)};
    return {Failure::link, "no answer: either no chip is connected, or another device holds its bus",
            phrase("check {}; {}; {}", socket, other_master_hint(), power_cycle_hint)};
}

Finding judge_driven_lines(Bus& bus, Gpio& gpio) {
    bus.run({});
    std::vector<std::string> wrong;
    for (const LineLevel& line : gpio.read_lines()) {
        if (line.driven && line.high != line.driven_high)
            wrong.push_back(fmt::format("{} stays {}", line_name(line), level_name(line.high)));
    }
    if (wrong.empty()) return {.detail = "each follows the adapter"};
    throw Error(Failure::link, join(wrong) + " against the adapter",
                "look for a short; " + other_master_hint());
}

}  // namespace flashtool
