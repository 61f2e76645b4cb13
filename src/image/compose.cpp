#include "image/compose.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/bytes.hpp"
#include "base/phrase.hpp"
#include "base/units.hpp"
#include "image/layout.hpp"
#include "image/memory_map.hpp"

namespace flashtool {
namespace {

// Takes the bytes out of `placed`, and drops those below its base.
Image move_onto_chip(PlacedFile& placed) {
    Image image = clip(std::exchange(placed.file.contents.image, {}), {{placed.base, ~placed.base}});
    const std::uint64_t offset = placed.offset.value_or(0);
    if (!image.empty() && image.back().range().end() - placed.base > ~offset) {
        throw Error(
            Failure::usage,
            fmt::format("the bytes of {} do not fit any chip at offset {:#x}", placed.file.name, offset),
            "check the offset");
    }
    for (Segment& segment : image) segment.offset += offset - placed.base;
    return image;
}

// An image of the chip that this one has replaced starts with a descriptor, ends where the layout does, or
// has the size of a chip.
bool is_whole_image(ByteView bytes, const Selection& selection) {
    const std::uint64_t size = bytes.size();
    if (size >= span_of(normalize(selection.regions)).end() && parse_descriptor(bytes)) return true;
    return size == selection.layout_end ||
           (size > selection.layout_end && (std::has_single_bit(size) || size % MiB == 0));
}

Phrase region_size_hint(std::uint64_t size, const Selection& selection) {
    if (size >= span_of(normalize(selection.regions)).end())
        return phrase("check the file; only if it is an image of the flash from address 0, say so with {}",
                      SettingUse{Setting::file_offset, std::uint64_t{0}});
    if (selection.regions.size() != 1) return "give an image of the whole flash for several regions";
    if (size > selection.regions.front().length) return "give a file of either size";
    return phrase(
        "give a file of either size; only if this one belongs at the region's start, pad it with {}",
        SettingUse{Setting::fill, std::uint64_t{0xFF}});
}

}  // namespace

std::optional<Range> window_of(const ImageOptions& options) {
    if (!options.length) return std::nullopt;
    const std::uint64_t offset = options.offset.value_or(0);
    return Range{offset, std::min(*options.length, ~offset)};
}

std::uint64_t Composition::Source::file_address(std::uint64_t chip_address) const {
    return chip_address - placed.offset.value_or(0) + placed.base;
}

std::string Composition::Source::place_of(std::uint64_t file_address) const {
    const std::vector<std::size_t> lines = placed.file.contents.lines.lines_at(file_address);
    return lines.empty() ? placed.file.name : fmt::format("{}:{}", placed.file.name, lines.front());
}

Phrase Composition::Source::hint(std::uint64_t chip_size) const {
    const std::uint64_t offset = placed.offset.value_or(0);
    if (offset >= chip_size) return "check the offset, which counts from the start of the chip";
    if (placed.file.format->has_addresses()) return placement_hint(in_file, placed.base, chip_size - offset);
    return "check that the file is meant for this chip and offset; `man flashtool` has an example of an "
           "image that is split between two chips";
}

Composition::Composition(std::vector<PlacedFile> files) {
    std::vector<Segment> pieces;
    for (PlacedFile& placed : files) {
        Ranges in_file = ranges_of(placed.file.contents.image);
        Image image = move_onto_chip(placed);
        sources_.push_back({std::move(placed), std::move(in_file), ranges_of(image)});
        std::ranges::move(image, std::back_inserter(pieces));
    }
    image_ = join_pieces(std::move(pieces), [&](std::uint64_t address) {
        std::string places;
        for (const Source* source : sources_at(address))
            places += (places.empty() ? "" : " and ") + source->place_of(source->file_address(address));
        return Error(Failure::usage, fmt::format("{} overlap, and disagree at {:#x}", places, address),
                     phrase("give each file the place that its build states, with {}", Setting::file_offset));
    });
}

std::vector<const Composition::Source*> Composition::sources_at(std::uint64_t address) const {
    std::vector<const Source*> found;
    for (const Source& source : sources_) {
        if (!intersect(source.on_chip, {{address, 1}}).empty()) found.push_back(&source);
    }
    return found;
}

bool Composition::is_one_unplaced_file() const {
    const PlacedFile& placed = sources_.front().placed;
    return sources_.size() == 1 && !placed.file.format->has_addresses() && !placed.offset;
}

void Composition::move_into_region(const Selection& selection, const ChipInfo& chip) {
    Source& source = sources_.front();
    const PlacedFile& placed = source.placed;
    const std::uint64_t size = image_.front().data.size();
    const Range region = selection.regions.front();
    const bool alone = selection.regions.size() == 1;
    if (!alone || size > region.length || (size < region.length && !selection.fill)) {
        throw Error(Failure::usage,
                    fmt::format("{} has {} bytes, but the {} has {}{}", placed.file.name, size, chip.name,
                                chip.size, alone ? fmt::format(" and the region {}", region.length) : ""),
                    region_size_hint(size, selection));
    }
    image_.front().offset = region.offset;
    source.placed.offset = region.offset;
    source.on_chip = ranges_of(image_);
}

void Composition::check_bases(std::uint64_t chip_size) const {
    for (const Source& source : sources_) {
        const std::uint64_t first = source.in_file.front().offset;
        if (first >= source.placed.base) continue;
        throw Error(Failure::usage,
                    fmt::format("{}: address {:#x} is below the base {:#x}", source.place_of(first), first,
                                source.placed.base),
                    source.hint(chip_size));
    }
}

void Composition::check_fit(const ChipInfo& chip) const {
    check_bases(chip.size);
    const Ranges beyond = subtract(ranges_of(image_), {{0, chip.size}});
    if (beyond.empty()) return;
    const Source& source = *sources_at(beyond.front().offset).front();
    const PlacedFile& placed = source.placed;
    const std::string capacity =
        fmt::format("the {} bytes ({}) of the {}", chip.size, format_size(chip.size), chip.name);
    if (placed.file.format->has_addresses()) {
        const std::uint64_t address = source.file_address(beyond.front().offset);
        throw Error(Failure::usage,
                    fmt::format("{}: address {:#x} is past {}", source.place_of(address), address, capacity),
                    source.hint(chip.size));
    }
    // Padding proves little at the end of a file with a header, so the file must have the size of a chip.
    const Range span = source.on_chip.front();
    const Segment& last = image_.back();
    const bool padded = sources_.size() == 1 && span.offset == 0 && std::has_single_bit(span.length) &&
                        all_are(ByteView(last.data).subspan(chip.size - last.offset), erased_byte);
    throw Error(Failure::usage,
                fmt::format("{} has {} bytes ({}), which at offset {:#x} do not fit {}", placed.file.name,
                            span.length, format_size(span.length), span.offset, capacity),
                padded ? phrase("the file is for a larger chip, but all that does not fit is FFh; if the "
                                "board does not use that space, add {}",
                                Setting::crop)
                       : source.hint(chip.size));
}

std::vector<LeftOut> Composition::outside(const ChipInfo& chip) const {
    std::vector<LeftOut> parts;
    for (const Source& source : sources_) {
        Ranges ranges = intersect(source.in_file, {{0, source.placed.base}});
        for (const Range range : subtract(source.on_chip, {{0, chip.size}}))
            ranges.push_back({source.file_address(range.offset), range.length});
        if (!ranges.empty()) parts.push_back({source.placed.file.name, std::move(ranges)});
    }
    return parts;
}

FittedImage Composition::fit(const Selection& selection, const ChipInfo& chip) && {
    const Range whole_chip{0, chip.size};
    if (selection.window && selection.fill && !contains(whole_chip, *selection.window)) {
        throw Error(Failure::usage,
                    fmt::format("the bytes to fill ({}) do not fit the {}, which holds {}",
                                to_string(*selection.window), chip.name, format_size(chip.size)),
                    phrase("check {} and {}", Setting::offset, Setting::length));
    }
    if (selection.window) image_ = clip(std::move(image_), {*selection.window});
    FittedImage fitted;
    // Such a file is an image of the whole flash, or else of the region alone.
    if (!selection.regions.empty() && !image_.empty() && is_one_unplaced_file() &&
        image_.front().data.size() != chip.size) {
        fitted.from_other_chip = is_whole_image(image_.front().data, selection);
        if (!fitted.from_other_chip) move_into_region(selection, chip);
    }
    // A file that misses the chip altogether is a mistake, also with `crop`.
    const auto reaches_chip = [&](const Source& each) {
        return !intersect(each.on_chip, {whole_chip}).empty();
    };
    if (selection.crop && std::ranges::any_of(sources_, reaches_chip)) {
        fitted.left_out = outside(chip);
        image_ = clip(std::move(image_), {whole_chip});
    } else {
        check_fit(chip);
    }
    const Ranges chosen =
        subtract(!selection.regions.empty() ? selection.regions
                                            : Ranges{selection.window.value_or(span_of(ranges_of(image_)))},
                 selection.excluded);
    fitted.image = clip(std::move(image_), chosen);
    if (fitted.image.empty()) {
        throw Error(Failure::usage, "no byte of the image is in the chosen range",
                    phrase("check {} and the regions; {} shows a file's ranges", Setting::base,
                           ActionUse{Action::inspect_file, {}, sources_.front().placed.file.name}));
    }
    if (selection.fill)
        fitted.image = fill_gaps(std::move(fitted.image), intersect(chosen, {whole_chip}), *selection.fill);
    return fitted;
}

}  // namespace flashtool
