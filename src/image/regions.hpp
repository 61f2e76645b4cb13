// Turning the names of regions into ranges of the chip.
#pragma once

#include "image/compose.hpp"
#include "image/layout.hpp"

namespace flashtool {

// Looks for a map on the chip.
using MapFinder = std::function<std::optional<Layout>(MapKind)>;

// Failure::usage where the layout lacks the region, or the chip is too small for it.
Range region_on_chip(const Layout& layout, const std::string& name, const ChipInfo& chip);

class RegionChooser {
public:
    // Checks the options and reads a layout file, without the chip. Failure::usage.
    explicit RegionChooser(ImageOptions options);

    // `image` is what is about to be written or compared, which may hold the map. It may be null.
    [[nodiscard]] Selection select(const ChipInfo& chip, const MapFinder& on_chip, const Image* image) const;

private:
    [[nodiscard]] std::vector<std::string> names() const;
    [[nodiscard]] Layout layout(const MapFinder& on_chip, const Image* image) const;

    ImageOptions options_;
    std::optional<Layout> file_;
};

}  // namespace flashtool
