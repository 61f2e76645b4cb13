// Which part of the chip the options choose: --offset, --length, --region and --exclude.
#pragma once

#include "cli/invocation.hpp"
#include "image/regions.hpp"

namespace flashtool::cli {

// `more`, and the options that choose a part of the chip.
std::vector<std::string> with_range_options(std::vector<std::string> more = {});

// The options about files and regions, as the library takes them.
ImageOptions image_options(const Invocation& call);

// The kind of map that --fmap or --ifd asks for. Failure::usage where several layouts are asked for.
std::optional<MapKind> wanted_map(const Arguments& arguments);
std::optional<Layout> map_on_chip(Invocation& call, MapKind kind);

// For commands without an image; never empty. Without options, the whole chip.
Ranges chosen_ranges(Invocation& call, const Selection& chosen);

class Selector {
public:
    // Checks the options and reads a layout file, without the chip.
    explicit Selector(const Invocation& call) : Selector(image_options(call)) {}
    explicit Selector(ImageOptions options) : regions_(std::move(options)) {}

    [[nodiscard]] Selection selection(Invocation& call) const;
    [[nodiscard]] Ranges ranges(Invocation& call) const { return chosen_ranges(call, selection(call)); }

private:
    RegionChooser regions_;
};

// Adds them to the JSON result.
void note_ranges(Invocation& call, const Ranges& ranges);
// Gives the lines of a result on `ranges`, from its headline to its time, and notes the ranges. `changed` may
// be empty.
void say_outcome(Invocation& call, std::string_view headline, const Ranges& ranges,
                 std::string_view changed = {});
// "4 KiB of the W25Q128JV", or "all 16 MiB of the W25Q128JV".
std::string part_of_chip(Invocation& call, const Ranges& ranges, std::string_view preposition = "of");

}  // namespace flashtool::cli
