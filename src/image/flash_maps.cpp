// FMAP and the Intel flash descriptor.
#include <fmt/format.h>

#include <array>
#include <bit>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/layout.hpp"

namespace flashtool {
namespace {

using Regions = std::optional<std::vector<Region>>;

constexpr std::string_view fmap_signature = "__FMAP__";
constexpr std::size_t fmap_header_bytes = 56;
constexpr std::size_t fmap_area_bytes = 42;
constexpr std::size_t fmap_name_bytes = 32;
constexpr std::uint64_t fmap_probe_stride = 4 * KiB;

constexpr std::uint64_t descriptor_signature = 0x0FF0A55A;
constexpr std::uint64_t descriptor_bytes = 4 * KiB;
constexpr std::uint64_t unused_entry = 0x7FFF7FFF;
constexpr std::array descriptor_names{"fd", "bios", "me", "gbe",   "pd",    "reg5",  "bios2", "reg7",
                                      "ec", "reg9", "ie", "10gbe", "reg12", "reg13", "reg14", "reg15"};

std::string_view fmap_name(ByteView field) {
    return as_text(field).substr(0, as_text(field).find('\0'));
}

// The size of the map that `bytes` start with; 0 where they start with none. Programs that look for
// the signature hold it too, so the rest of the header must make sense.
std::uint64_t fmap_size(ByteView bytes) {
    if (bytes.size() < fmap_header_bytes || !as_text(bytes).starts_with(fmap_signature)) return 0;
    const std::string_view name = fmap_name(bytes.subspan(22, fmap_name_bytes));
    const std::uint64_t areas = little_endian(bytes.subspan(54, 2));
    const std::uint64_t size = fmap_header_bytes + areas * fmap_area_bytes;
    const bool sane = bytes[8] == 1 && areas != 0 && little_endian(bytes.subspan(18, 4)) >= size &&
                      name.size() < fmap_name_bytes &&
                      std::ranges::all_of(name, [](char letter) { return letter > ' ' && letter < 0x7F; });
    return sane ? size : 0;
}

// Of two maps, the one on the rounder address is less likely to be a copy inside some file.
void keep_rounder(std::optional<Range>& best, Range map, std::uint64_t limit) {
    if (map.empty() || map.end() > limit) return;
    if (!best || std::countr_zero(map.offset) > std::countr_zero(best->offset)) best = map;
}

// Maps are mostly on a round address, which spares reading the whole chip.
Regions probe_for_fmap(std::uint64_t chip_size, const RangeReader& read) {
    Ranges probes;
    for (const Range block : split({0, chip_size}, fmap_probe_stride))
        probes.push_back({block.offset, fmap_header_bytes});
    std::optional<Range> roundest;
    for (const Segment& probe : read(probes))
        keep_rounder(roundest, {probe.offset, fmap_size(probe.data)}, chip_size);
    return find_fmap(read({roundest.value_or(Range{0, chip_size})}).front().data);
}

std::optional<Layout> as_layout(Regions regions, std::string_view owner, MapKind kind) {
    if (!regions) return std::nullopt;
    return Layout{fmt::format("the {}'s {}", owner, to_string(kind)), std::move(*regions)};
}

}  // namespace

std::string_view to_string(MapKind kind) {
    return kind == MapKind::fmap ? "FMAP" : "Intel descriptor";
}

Regions find_fmap(ByteView bytes) {
    const std::string_view text = as_text(bytes);
    std::optional<Range> roundest;
    for (std::size_t at = text.find(fmap_signature); at != std::string_view::npos;
         at = text.find(fmap_signature, at + 1)) {
        keep_rounder(roundest, {at, fmap_size(bytes.subspan(at))}, bytes.size());
    }
    if (!roundest) return std::nullopt;
    std::vector<Region> regions;
    for (auto at = roundest->offset + fmap_header_bytes; at < roundest->end(); at += fmap_area_bytes) {
        const ByteView area = bytes.subspan(at, fmap_area_bytes);
        const Range range{little_endian(area.first(4)), little_endian(area.subspan(4, 4))};
        if (!range.empty())
            regions.push_back({std::string(fmap_name(area.subspan(8, fmap_name_bytes))), range});
    }
    return regions;
}

Regions parse_descriptor(ByteView bytes) {
    if (bytes.size() < descriptor_bytes) return std::nullopt;
    const auto word = [&](std::uint64_t at) { return little_endian(bytes.subspan(at, 4)); };
    const std::uint64_t start = word(0) == descriptor_signature ? 0 : 0x10;
    if (word(start) != descriptor_signature) return std::nullopt;
    const auto section = [](std::uint64_t field) { return 16 * (field & 0xFF); };
    const std::uint64_t map0 = word(start + 4);
    const std::uint64_t map1 = word(start + 8);
    const std::uint64_t table = section(map0 >> 16);

    // From Skylake on the count is reserved, and the table runs up to the next section.
    const std::uint64_t stated = map0 >> 24 & 7;
    std::uint64_t end =
        std::min(descriptor_bytes, table + 4 * (stated != 0 ? stated + 1 : descriptor_names.size()));
    for (const std::uint64_t other : {section(map0), section(map1), section(map1 >> 16)}) {
        if (other > table) end = std::min(end, other);
    }
    std::vector<Region> regions;
    for (std::uint64_t at = table; at < end; at += 4) {
        const std::uint64_t entry = word(at);
        const Range range = between((entry & 0x7FFF) * 4 * KiB, ((entry >> 16 & 0x7FFF) + 1) * 4 * KiB);
        // Only the descriptor's own region starts at 0.
        const bool unused =
            range.empty() || (entry & unused_entry) == unused_entry || (range.offset == 0 && at != table);
        if (!unused) regions.push_back({descriptor_names.at((at - table) / 4), range});
    }
    return regions;
}

std::optional<Layout> find_map(MapKind kind, const Image& image) {
    for (const Segment& segment : image) {
        Regions regions = kind == MapKind::fmap ? find_fmap(segment.data)
                          : segment.offset == 0 ? parse_descriptor(segment.data)
                                                : std::nullopt;
        if (regions) return as_layout(std::move(regions), "image", kind);
    }
    return std::nullopt;
}

std::optional<Layout> find_map(MapKind kind, std::uint64_t chip_size, const RangeReader& read) {
    return as_layout(kind == MapKind::fmap ? probe_for_fmap(chip_size, read)
                                           : parse_descriptor(read({{0, descriptor_bytes}}).front().data),
                     "chip", kind);
}

}  // namespace flashtool
