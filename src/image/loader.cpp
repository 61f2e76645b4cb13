#include "image/loader.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "image/memory_map.hpp"

namespace flashtool {
namespace {

constexpr std::string_view applies_to_all =
    "--format and --bit-order apply to every file, so write this one in a run of its own";

// A hint that suits one of several files must not spoil the others.
DecodedFile decode_file(const std::string& name, const ImageOptions& options, bool one_of_several) {
    try {
        DecodedFile file = decode_image(read_stored_image(name, options.format), name, options);
        if (one_of_several && (file.plain_text || !file.contents.doubts.empty()))
            file.contents.doubts.push_back({"is one of several files", std::string(applies_to_all)});
        return file;
    } catch (const Error& error) {
        if (!one_of_several || error.hint().find("--format") == std::string::npos) throw;
        throw Error(error.failure(), error.what(), fmt::format("{}; {}", error.hint(), applies_to_all));
    }
}

std::vector<PlacedFile> load_files(const std::vector<ImageFile>& files, const ImageOptions& options,
                                   const FileListener& listener) {
    if (files.empty()) throw Error(Failure::usage, "no file is given", "name at least one");
    std::vector<PlacedFile> placed;
    placed.reserve(files.size());
    for (const ImageFile& file : files) {
        const std::string name = file.path.string();
        if (file.offset && options.offset)
            throw Error(Failure::usage, name + " has its own offset", "leave out --offset, or the @");
        placed.push_back(place_file(decode_file(name, options, files.size() > 1), options));
        if (file.offset) placed.back().offset = file.offset;
        listener(placed.back().file);
    }
    check_options_apply(placed, options);
    return placed;
}

}  // namespace

void check_options_apply(const std::vector<PlacedFile>& files, const ImageOptions& options) {
    const auto count = [&](bool (*suits)(const InputFormat&)) -> std::size_t {
        return std::ranges::count_if(files, [&](const PlacedFile& each) { return suits(*each.file.format); });
    };
    const DecodedFile& first = files.front().file;
    const std::size_t raw_files = count([](const InputFormat& format) { return !format.has_addresses(); });
    if (options.base != 0 && raw_files == files.size()) {
        throw Error(Failure::usage, fmt::format("{} has no addresses for --base to change", first.name),
                    "leave out --base; the file goes to the start of the chip, or where --offset says");
    }
    if (options.skip != 0 && raw_files != 1) {
        throw Error(Failure::usage, "--skip is for exactly one file without addresses, such as a raw image",
                    raw_files == 0 ? "leave out --skip; a file with addresses is placed with --base"
                                   : "write the file that needs it in a run of its own");
    }
    const auto is_like_first = [&](const PlacedFile& each) { return each.file.format == first.format; };
    if (options.bit_order == BitOrder::reversed && !std::ranges::all_of(files, is_like_first)) {
        throw Error(Failure::usage,
                    "--bit-order reversed would mirror every file, and they are of several kinds",
                    "write the bitstream in a run of its own");
    }
    if (!options.family.empty() && count([](const InputFormat& format) { return format.name == "uf2"; }) == 0)
        throw Error(Failure::usage, first.name + " is not UF2, so it has no families", "leave out --family");
    const std::uint64_t size = first.contents.image.front().data.size();
    if (files.size() == 1 && raw_files == 1 && options.length > size && !options.fill) {
        throw Error(Failure::usage,
                    fmt::format("--length is {} bytes, but {} has only {}", options.length.value_or(0),
                                first.name, size),
                    "leave out --length to take the whole file, or pad it with --fill 0xFF");
    }
}

PlacedFile place_file(DecodedFile file, const ImageOptions& options) {
    const std::uint64_t base = file.format->has_addresses() ? options.base : 0;
    return {std::move(file), base, options.offset};
}

ImageLoader::ImageLoader(const std::vector<ImageFile>& files, const ImageOptions& options,
                         const FileListener& listener)
    : regions_(options), composition_(load_files(files, options, listener)) {}

FittedImage ImageLoader::fit(const ChipInfo& chip, const MapFinder& on_chip, const Monitor& monitor) && {
    const Selection selection = regions_.select(chip, on_chip, &composition_.image());
    FittedImage fitted = std::move(composition_).fit(selection, chip);
    if (fitted.from_other_chip)
        monitor.notice(
            "The file's size is not the chip's; it is taken as a whole flash image from address 0.");
    for (const LeftOut& part : fitted.left_out) {
        monitor.warning(
            fmt::format("--crop leaves out {} of {}, outside the chip: {}{}",
                        format_size(total_length(part.ranges)), part.file, to_string(part.ranges, 16),
                        external_window(part.ranges) ? "; some of that lies where processors usually see an "
                                                       "external flash, so check --base and the chip's size"
                                                     : ""));
    }
    return fitted;
}

}  // namespace flashtool
