// Named regions of a chip: layout files, FMAP and the Intel flash descriptor.
#pragma once

#include <filesystem>
#include <optional>

#include "base/range.hpp"
#include "flashtool/image_file.hpp"

namespace flashtool {

inline constexpr std::uint64_t largest_layout = 1 << 20;

struct Layout {
    std::string source;  // For people: "board.layout", "the chip's FMAP".
    std::vector<Region> regions;

    // Letter case matters only where it tells regions apart. Failure::usage unless exactly one fits.
    [[nodiscard]] Range named(std::string_view name) const;
    // Where the highest region ends.
    [[nodiscard]] std::uint64_t end() const;
};

// flashrom's format, with comments from # to the end of the line. Unused rows are passed over.
// Failure::usage, with the line.
Layout parse_layout(std::string_view text, const std::string& name);
Layout load_layout(const std::filesystem::path& path);

std::string_view to_string(MapKind kind);

// Gives the bytes of ascending ranges of the chip.
using RangeReader = std::function<Image(const Ranges&)>;

// Each is empty where there is no such map. Regions that are unused, or have no size, are left out.
std::optional<std::vector<Region>> find_fmap(ByteView bytes);
std::optional<std::vector<Region>> parse_descriptor(ByteView bytes);
std::optional<Layout> find_map(MapKind kind, const Image& image);
std::optional<Layout> find_map(MapKind kind, std::uint64_t chip_size, const RangeReader& read);

}  // namespace flashtool
