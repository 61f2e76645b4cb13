#include "sim/settings.hpp"

#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <map>

#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool::sim {
namespace {

// False for an unknown option or a value that does not suit it.
bool apply_option(Settings& settings, const std::string& key, const std::string& value) {
    static const std::map<std::string, std::optional<std::uint64_t> Settings::*> counts{
        {"status", &Settings::status},
        {"lift", &Settings::lift},
        {"dead_lane", &Settings::dead_lane},
        {"cut", &Settings::cut},
        {"hang", &Settings::hang},
        {"stray", &Settings::stray},
        {"mishear", &Settings::mishear},
        {"bounce", &Settings::bounce},
        {"bounce_after", &Settings::bounce_after},
        {"bounce_for", &Settings::bounce_for},
        {"signal_at", &Settings::signal_at},
        {"signal", &Settings::signal},
        {"stuck", &Settings::stuck},
        {"stuck_low", &Settings::stuck_low},
        {"real_size", &Settings::real_size}};
    static const std::map<std::string, std::pair<double Settings::*, double>> reals{
        {"pace", {&Settings::pace, 100}},
        {"jitter", {&Settings::jitter, 1}},
        {"slow", {&Settings::slow, 1}},
        {"delay_ns", {&Settings::delay_ns, 1000}},
        {"noise", {&Settings::noise, 0.5}},
        {"mosi_noise", {&Settings::mosi_noise, 0.5}},
        {"noise_above_mhz", {&Settings::noise_above_mhz, 1000}}};
    static const std::map<std::string, Start> starts{{"power-cycle", Start::power_cycle},
                                                     {"asleep", Start::asleep},
                                                     {"xip-dual", Start::xip_dual},
                                                     {"xip-quad", Start::xip_quad},
                                                     {"qpi", Start::qpi},
                                                     {"addr4", Start::addr4},
                                                     {"bank1", Start::bank1},
                                                     {"otp", Start::otp},
                                                     {"wrap", Start::wrap},
                                                     {"suspended", Start::suspended},
                                                     {"busy", Start::busy}};

    if (reals.contains(key)) {
        const auto [field, most] = reals.at(key);
        const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), settings.*field);
        return error == std::errc{} && *end == '\0' && settings.*field >= 0 && settings.*field <= most;
    }
    if (counts.contains(key)) {
        settings.*counts.at(key) = parse_size(value);
    } else if (key == "seed") {
        settings.seed = parse_size(value);
    } else if (key == "seat" || key == "press") {
        auto& times = key == "seat" ? settings.seat : settings.press;
        for (const std::string_view time : split_text(value, "/")) times.push_back(parse_duration(time));
    } else if (key == "every") {
        settings.every = parse_duration(value);
    } else if (key == "id" || key == "without") {
        (key == "id" ? settings.id : settings.without) = parse_hex(value);
    } else if ((key == "live_status" || key == "bounce_cuts_power") && (value == "0" || value == "1")) {
        (key == "live_status" ? settings.live_status : settings.bounce_cuts_power) = value == "1";
    } else if (key == "fpga" && value == "ice40") {
        settings.ice40 = true;
    } else if (key == "start" && starts.contains(value)) {
        settings.start = starts.at(value);
    } else if ((key == "wp" || key == "miso") && value == "low") {
        (key == "wp" ? settings.wp_low : settings.miso_low) = true;
    } else {
        return false;
    }
    return std::has_single_bit(settings.real_size.value_or(1)) && settings.dead_lane.value_or(2) / 2 == 1;
}

}  // namespace

Settings parse_settings(std::string_view text) {
    Settings settings;
    const std::size_t colon = text.find(':');
    if (colon != std::string_view::npos) settings.file = text.substr(colon + 1);
    for (const std::string_view item : split_text(text.substr(0, colon), ",")) {
        if (settings.chip.empty()) {
            settings.chip = item;
            continue;
        }
        const auto sides = split_text(item, "=");
        if (sides.size() != 2 || !apply_option(settings, lower(sides[0]), lower(sides[1]))) {
            throw Error(Failure::usage, fmt::format("the simulator has no option '{}'", item),
                        "see docs/simulator.md for its options");
        }
    }
    return settings;
}

}  // namespace flashtool::sim
