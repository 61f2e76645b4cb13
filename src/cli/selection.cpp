#include "cli/selection.hpp"

#include <fmt/format.h>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/bit_order.hpp"

namespace flashtool::cli {
namespace {

std::uint8_t parse_byte(const std::string& text) {
    if (const std::uint64_t value = parse_size(text); value <= 0xFF) return value;
    throw Error(Failure::usage, fmt::format("'{}' is not one byte", text), "write it like 0xFF");
}

}  // namespace

std::vector<std::string> with_range_options(std::vector<std::string> more) {
    more.insert(more.end(), {"--offset", "--length", "--region", "--exclude", "--layout", "--fmap", "--ifd"});
    return more;
}

std::optional<MapKind> wanted_map(const Arguments& arguments) {
    const auto given = [&](const char* option) { return arguments.has(option); };
    if (std::ranges::count_if(std::array{"--layout", "--fmap", "--ifd"}, given) > 1)
        throw Error(Failure::usage, "several layouts are asked for",
                    "give one of --layout, --fmap and --ifd");
    if (given("--fmap")) return MapKind::fmap;
    return given("--ifd") ? std::optional(MapKind::descriptor) : std::nullopt;
}

std::optional<Layout> map_on_chip(Invocation& call, MapKind kind) {
    Programmer& programmer = call.programmer();
    return find_map(kind, programmer.detect().size,
                    [&](const Ranges& ranges) { return programmer.read(ranges); });
}

ImageOptions image_options(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    ImageOptions options{.format = arguments.value("--format").value_or(""),
                         .skip = parse_size(arguments.value("--skip").value_or("0")),
                         .family = arguments.value("--family").value_or(""),
                         .base = parse_size(arguments.value("--base").value_or("0")),
                         .length = call.length(),
                         .crop = arguments.has("--crop"),
                         .regions = arguments.values("--region"),
                         .exclude = arguments.values("--exclude"),
                         .layout = arguments.value("--layout").value_or(""),
                         .map = wanted_map(arguments)};
    // A script's unset variable must not pass for a missing option.
    for (const char* option : {"--format", "--family", "--layout"}) {
        if (arguments.value(option) == "")
            throw Error(Failure::usage, fmt::format("{} is empty", option),
                        "give it a value, or leave it out");
    }
    if (arguments.has("--offset")) options.offset = call.offset();
    if (const auto text = arguments.value("--bit-order")) options.bit_order = parse_bit_order(*text);
    if (const auto text = arguments.value("--fill")) options.fill = parse_byte(*text);
    if (const auto text = arguments.value("--layout-from")) options.layout_from = parse_layout_from(*text);
    return options;
}

Selection Selector::selection(Invocation& call) const {
    return regions_.select(
        call.programmer().detect(), [&](MapKind kind) { return map_on_chip(call, kind); }, nullptr);
}

Ranges chosen_ranges(Invocation& call, const Selection& chosen) {
    Ranges ranges = subtract(chosen.regions.empty() ? Ranges{call.range()} : chosen.regions, chosen.excluded);
    if (ranges.empty()) throw Error(Failure::usage, "--exclude leaves nothing", "check the regions' names");
    return ranges;
}

void note_ranges(Invocation& call, const Ranges& ranges) {
    call.result["offset"] = span_of(ranges).offset;
    call.result["length"] = span_of(ranges).length;
    call.result["ranges"] = to_json(ranges);
}

void say_outcome(Invocation& call, std::string_view headline, const Ranges& ranges,
                 std::string_view changed) {
    note_ranges(call, ranges);
    call.headline = headline;
    call.say(headline);
    call.say_row("range", to_string(ranges));
    if (!changed.empty()) call.say_row("changed", changed);
    call.say_link();
    if (!call.arguments().has("--dry-run")) call.say_row("time", format_duration(call.elapsed()));
}

std::string part_of_chip(Invocation& call, const Ranges& ranges, std::string_view preposition) {
    const ChipInfo& chip = call.programmer().detect();
    return fmt::format("{}{} {} the {}", total_length(ranges) == chip.size ? "all " : "",
                       format_size(total_length(ranges)), preposition, chip.name);
}

}  // namespace flashtool::cli
