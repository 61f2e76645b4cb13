#include "image/loader.hpp"

#include "base/phrase.hpp"
#include "base/units.hpp"
#include "image/memory_map.hpp"

namespace flashtool {
namespace {

Phrase applies_to_all() {
    return phrase("{} and {} apply to every file, so write this one in a run of its own", Setting::format,
                  Setting::bit_order);
}

// A hint that suits one of several files must not spoil the others.
DecodedFile decode_file(const std::string& name, const ImageOptions& options, bool one_of_several) {
    try {
        DecodedFile file = decode_image(read_stored_image(name, options.format), name, options);
        if (one_of_several && (file.plain_text || !file.contents.doubts.empty()))
            file.contents.doubts.push_back({"is one of several files", applies_to_all()});
        return file;
    } catch (const Error& error) {
        if (!one_of_several || !error.remedy().mentions(Setting::format)) throw;
        throw error.reworded(error.cause(), error.remedy() + "; " + applies_to_all());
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
            throw Error(Failure::usage, name + " has its own offset",
                        phrase("leave out {}, or the file's own", Setting::offset));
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
        throw Error(Failure::usage, phrase("{} has no addresses for {} to change", first.name, Setting::base),
                    phrase("leave out {}; the file goes to the start of the chip, or where {} says",
                           Setting::base, Setting::offset));
    }
    if (options.skip != 0 && raw_files != 1) {
        throw Error(
            Failure::usage,
            phrase("{} is for exactly one file without addresses, such as a raw image", Setting::skip),
            raw_files == 0 ? phrase("leave out {}; a file with addresses is placed with {}", Setting::skip,
                                    Setting::base)
                           : "write the file that needs it in a run of its own");
    }
    const auto is_like_first = [&](const PlacedFile& each) { return each.file.format == first.format; };
    if (options.bit_order == BitOrder::reversed && !std::ranges::all_of(files, is_like_first)) {
        throw Error(Failure::usage,
                    phrase("{} would mirror every file, and they are of several kinds",
                           SettingUse{Setting::bit_order, "reversed"}),
                    "write the bitstream in a run of its own");
    }
    if (!options.family.empty() && count([](const InputFormat& format) { return format.name == "uf2"; }) == 0)
        throw Error(Failure::usage, first.name + " is not UF2, so it has no families",
                    phrase("leave out {}", Setting::family));
    const std::uint64_t size = first.contents.image.front().data.size();
    if (files.size() == 1 && raw_files == 1 && options.length > size && !options.fill) {
        throw Error(Failure::usage,
                    phrase("{} is {} bytes, but {} has only {}", Setting::length,
                           std::to_string(options.length.value_or(0)), first.name, std::to_string(size)),
                    phrase("leave out {} to take the whole file, or pad it with {}", Setting::length,
                           SettingUse{Setting::fill, std::uint64_t{0xFF}}));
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
        monitor.warning(phrase("{} leaves out {} of {}, outside the chip: {}{}", Setting::crop,
                               format_size(total_length(part.ranges)), part.file, to_string(part.ranges, 16),
                               external_window(part.ranges)
                                   ? phrase("; some of that lies where processors usually see an external "
                                            "flash, so check {} and the chip's size",
                                            Setting::base)
                                   : ""));
    }
    return fitted;
}

}  // namespace flashtool
