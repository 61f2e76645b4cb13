// Which part of the chip the options choose: --offset, --length, --region and --exclude.
#pragma once

#include "cli/invocation.hpp"
#include "image/compose.hpp"
#include "image/layout.hpp"

namespace flashtool::cli {

// `more`, and the options that choose a part of the chip.
std::vector<std::string> with_range_options(std::vector<std::string> more = {});

// The kind of map that --fmap or --ifd asks for. Failure::usage where several layouts are asked for.
std::optional<MapKind> wanted_map(const Arguments& arguments);
std::optional<Layout> map_on_chip(Invocation& call, MapKind kind);

// For commands without an image; never empty. Without options, the whole chip.
Ranges chosen_ranges(Invocation& call, const Selection& chosen);

class Selector {
public:
    // Checks the options and reads a layout file, without the chip.
    explicit Selector(const Invocation& call);

    // `image` is what the command is about to write or compare, which may hold the map.
    [[nodiscard]] Selection selection(Invocation& call, const Image* image = nullptr) const;
    [[nodiscard]] Ranges ranges(Invocation& call) const { return chosen_ranges(call, selection(call)); }

private:
    [[nodiscard]] Layout layout(Invocation& call, const Image* image) const;

    std::vector<std::string> regions_;
    std::vector<std::string> excluded_;
    std::optional<MapKind> map_;
    std::optional<Layout> file_;
    bool from_chip_ = true;
    bool from_image_ = true;
};

// "4 KiB (0x001000-0x001fff) of the W25Q128JV"; adds the ranges to the JSON result too.
std::string note_ranges(Invocation& call, const Ranges& ranges);

}  // namespace flashtool::cli
