#include "image/compose.hpp"

#include <fmt/core.h>

#include <bit>

#include "base/units.hpp"

namespace flashtool {
namespace {

std::string place_in(const ImageFile& file, std::uint64_t address) {
    const std::vector<std::size_t> lines = file.contents.lines.lines_at(address);
    return lines.empty() ? file.name : fmt::format("{}:{}", file.name, lines.front());
}

// The roundest base that brings all of `span` onto the chip.
std::optional<std::uint64_t> fitting_base(Range span, std::uint64_t room) {
    for (std::uint64_t unit = std::bit_ceil(room); unit != 0; unit /= 2) {
        const std::uint64_t base = align_down(span.offset, unit);
        if (span.end() - base <= room) return base;
    }
    return std::nullopt;
}

void move_onto_chip(PlacedFile& placed) {
    Image& image = placed.file.contents.image;
    const Range span = span_of(ranges_of(image));
    const std::uint64_t offset = placed.offset.value_or(0);
    if (span.offset < placed.base) {
        throw Error(Failure::usage,
                    fmt::format("{}: address {:#x} is below the base {:#x}",
                                place_in(placed.file, span.offset), span.offset, placed.base),
                    "check --base; `flashtool inspect` shows the file's ranges");
    }
    if (span.end() - placed.base > ~offset) {
        throw Error(
            Failure::usage,
            fmt::format("the bytes of {} do not fit any chip at offset {:#x}", placed.file.name, offset),
            "check the offset");
    }
    for (Segment& segment : image) segment.offset += offset - placed.base;
}

}  // namespace

std::string Composition::Source::place_of(std::uint64_t address) const {
    return place_in(placed.file, address - placed.offset.value_or(0) + placed.base);
}

Composition::Composition(std::vector<PlacedFile> files) {
    std::vector<Segment> pieces;
    for (PlacedFile& placed : files) {
        move_onto_chip(placed);
        Image image = std::exchange(placed.file.contents.image, {});
        sources_.push_back({std::move(placed), ranges_of(image)});
        std::ranges::move(image, std::back_inserter(pieces));
    }
    image_ = join_pieces(std::move(pieces), [&](std::uint64_t address) {
        std::string places;
        for (const Source* source : sources_at(address))
            places += (places.empty() ? "" : " and ") + source->place_of(address);
        return Error(Failure::usage, fmt::format("{} overlap, and disagree at {:#x}", places, address),
                     "give each file its own place, as in boot.bin@0 fs.img@1M");
    });
}

std::vector<const Composition::Source*> Composition::sources_at(std::uint64_t address) const {
    std::vector<const Source*> found;
    for (const Source& source : sources_) {
        if (!intersect(source.ranges, {{address, 1}}).empty()) found.push_back(&source);
    }
    return found;
}

// One raw file without an offset is the whole chip, or else the region alone.
void Composition::move_into_region(const Selection& selection, const ChipInfo& chip) {
    const PlacedFile& placed = sources_.front().placed;
    const std::uint64_t size = image_.front().data.size();
    if (sources_.size() != 1 || has_addresses(placed.file.format) || placed.offset || size == chip.size)
        return;
    const Range region = selection.regions.front();
    const bool alone = selection.regions.size() == 1;
    if (!alone || size > region.length || (size < region.length && !selection.fill)) {
        throw Error(Failure::usage,
                    fmt::format("{} has {} bytes, but the {} has {}{}", placed.file.name, size, chip.name,
                                chip.size, alone ? fmt::format(" and the region {}", region.length) : ""),
                    alone ? "give a file of either size; --fill 0xFF pads a shorter one to the region"
                          : "give a chip-sized file for several regions");
    }
    image_.front().offset = region.offset;
    sources_.front().placed.offset = region.offset;
    sources_.front().ranges = ranges_of(image_);
}

void Composition::check_fit(const ChipInfo& chip) const {
    const Ranges outside = subtract(ranges_of(image_), {{0, chip.size}});
    if (outside.empty()) return;
    const Source& source = *sources_at(outside.front().offset).front();
    const PlacedFile& placed = source.placed;
    const std::uint64_t offset = placed.offset.value_or(0);
    const std::string capacity =
        fmt::format("the {} bytes ({}) of the {}", chip.size, format_size(chip.size), chip.name);
    Range span = span_of(source.ranges);
    if (!has_addresses(placed.file.format)) {
        throw Error(Failure::usage,
                    fmt::format("{} has {} bytes ({}), which at offset {:#x} do not fit {}", placed.file.name,
                                span.length, format_size(span.length), offset, capacity),
                    "check the file and --offset, or take only its start with --length");
    }
    span.offset += placed.base - offset;
    const auto base = offset < chip.size ? fitting_base(span, chip.size - offset) : std::nullopt;
    throw Error(Failure::usage,
                fmt::format("{}: address {:#x} is past {}", source.place_of(outside.front().offset),
                            outside.front().offset - offset + placed.base, capacity),
                base
                    ? fmt::format("if the file sees the flash at {0:#x}, add --base {0:#x}", *base)
                    : fmt::format("the file spans {}, which no --base can fit; `flashtool inspect` shows its "
                                  "ranges, and --length cuts off those beyond it",
                                  to_string(span)));
}

Image Composition::fit(const Selection& selection, const ChipInfo& chip) && {
    if (selection.window) image_ = clip(std::move(image_), {*selection.window});
    if (!selection.regions.empty() && !image_.empty()) move_into_region(selection, chip);
    check_fit(chip);
    const Ranges chosen =
        subtract(!selection.regions.empty() ? selection.regions
                                            : Ranges{selection.window.value_or(span_of(ranges_of(image_)))},
                 selection.excluded);
    Image image = clip(std::move(image_), chosen);
    if (image.empty()) {
        throw Error(Failure::usage, "no byte of the image is in the chosen range",
                    "check --base and the regions; `flashtool inspect` shows a file's ranges");
    }
    return selection.fill ? fill_gaps(std::move(image), intersect(chosen, {{0, chip.size}}), *selection.fill)
                          : std::move(image);
}

}  // namespace flashtool
