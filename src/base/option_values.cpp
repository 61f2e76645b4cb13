#include "base/option_values.hpp"

#include <fmt/format.h>

#include <charconv>
#include <map>

#include "base/file.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {

std::vector<IoMode> parse_io(const std::string& text) {
    const std::string name = lower(text);
    if (name == "auto") return {};
    if (name == "single") return {IoMode::single};
    if (name == "dual") return {IoMode::dual_output, IoMode::dual_io};
    if (name == "quad") return {IoMode::quad_output, IoMode::quad_io};
    if (const auto mode = parse_io_mode(name)) return {*mode};
    throw Error(Failure::usage, fmt::format("'{}' is not an I/O mode", text),
                "use auto, single, dual, quad, 1-1-2, 1-2-2, 1-1-4 or 1-4-4");
}

PageMode parse_page_mode(const std::string& text) {
    static const std::map<std::string, PageMode> modes{
        {"auto", PageMode::automatic}, {"streamed", PageMode::streamed}, {"plain", PageMode::plain}};
    if (const auto mode = modes.find(lower(text)); mode != modes.end()) return mode->second;
    throw Error(Failure::usage, fmt::format("'{}' is not a way to send pages", text),
                "use auto, streamed or plain");
}

double parse_voltage(const std::string& text) {
    double volts = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), volts);
    if (error == std::errc{} && (*end == '\0' || lower(end) == "v") && volts >= 1 && volts <= 5.5)
        return volts;
    throw Error(Failure::usage, fmt::format("'{}' is not a voltage from 1 to 5.5", text),
                "write it like 1.8 or 3.3");
}

char parse_channel(const std::string& text) {
    const std::string name = upper(text);
    if (name == "A" || name == "B") return name.front();
    throw Error(Failure::usage, fmt::format("there is no SPI on channel '{}'", text), "use A or B");
}

LayoutFrom parse_layout_from(const std::string& text) {
    if (lower(text) == "chip") return LayoutFrom::chip;
    if (lower(text) == "image") return LayoutFrom::image;
    throw Error(Failure::usage, phrase("{} takes chip or image", Setting::layout_from),
                phrase("for example: {} with {}", SettingUse{Setting::layout_from, "image"}, Setting::fmap));
}

StatusLock parse_status_lock(const std::string& text) {
    static const std::map<std::string, StatusLock> locks{{"none", StatusLock::none},
                                                         {"wp", StatusLock::wp},
                                                         {"power-cycle", StatusLock::power_cycle},
                                                         {"permanent", StatusLock::permanent}};
    if (const auto found = locks.find(lower(text)); found != locks.end()) return found->second;
    throw Error(Failure::usage, fmt::format("'{}' is not a lock", text),
                "use wp, power-cycle, permanent or none");
}

std::optional<Hertz> parse_clock(const std::string& text) {
    return lower(text) == "auto" ? std::nullopt : std::optional(parse_frequency(text));
}

Options options_from_environment() {
    Options options;
    if (const std::string text = environment("FLASHTOOL_ADAPTER"); !text.empty())
        options.adapter.adapter = text;
    try {
        if (const std::string text = environment("FLASHTOOL_VOLTAGE"); !text.empty())
            options.chip.voltage = parse_voltage(text);
    } catch (const Error& error) {
        throw Error(Failure::usage, "FLASHTOOL_VOLTAGE: " + error.cause(), error.remedy());
    }
    return options;
}

}  // namespace flashtool
