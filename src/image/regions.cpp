#include "image/regions.hpp"

#include <fmt/format.h>

#include "base/units.hpp"

namespace flashtool {

RegionChooser::RegionChooser(ImageOptions options) : options_(std::move(options)) {
    const auto refuse = [](const char* cause, const char* hint) { throw Error(Failure::usage, cause, hint); };
    if (!options_.layout.empty()) file_ = load_layout(options_.layout);
    if (file_ && options_.map) refuse("both a layout file and a map are asked for", "give one or the other");
    const bool has_layout = file_ || options_.map;
    if (!names().empty() && !has_layout)
        refuse("a region is named, but no layout", "add --layout FILE, --fmap or --ifd");
    if (names().empty() && has_layout) {
        refuse("a layout is given, but no region",
               "add --region NAME or --exclude NAME; `flashtool layout` lists the names");
    }
    if (!options_.regions.empty() && (options_.offset || options_.length))
        refuse("--region does not go with --offset or --length", "give one or the other");
    if (options_.layout_from != LayoutFrom::both && !options_.map)
        refuse("--layout-from goes with --fmap or --ifd", "for example: --fmap --layout-from image");
    if (!file_) return;
    for (const std::string& name : names()) static_cast<void>(file_->named(name));
}

std::vector<std::string> RegionChooser::names() const {
    std::vector<std::string> all = options_.regions;
    all.insert(all.end(), options_.exclude.begin(), options_.exclude.end());
    return all;
}

// A region taken from the wrong map would overwrite its neighbours, so two maps must agree.
Layout RegionChooser::layout(const MapFinder& on_chip, const Image* image) const {
    if (file_) return *file_;
    const MapKind kind = options_.map.value();
    const bool asks_image = options_.layout_from != LayoutFrom::chip && image != nullptr;
    const bool asks_chip = options_.layout_from != LayoutFrom::image;
    const auto of_image = asks_image ? find_map(kind, *image) : std::nullopt;
    const auto of_chip = asks_chip ? on_chip(kind) : std::nullopt;
    if (!of_chip && !of_image) {
        throw Error(Failure::usage,
                    fmt::format("there is no {} {}", to_string(kind),
                                !asks_image ? "on the chip"
                                : asks_chip ? "on the chip or in the image"
                                            : "in the image"),
                    "list the regions in a file, and give it with --layout");
    }
    if (!of_chip || !of_image) return of_chip ? *of_chip : *of_image;
    for (const std::string& name : names()) {
        if (of_chip->named(name) == of_image->named(name)) continue;
        throw Error(
            Failure::usage,
            fmt::format("{} is at {} in {}, but at {} in {}", name, to_string(of_chip->named(name)),
                        of_chip->source, to_string(of_image->named(name)), of_image->source),
            "check that the image is for this board; to change the layout, write the whole image. "
            "--layout-from chip or --layout-from image is only for when you know the other map is stale");
    }
    return *of_chip;
}

Selection RegionChooser::select(const ChipInfo& chip, const MapFinder& on_chip, const Image* image) const {
    Selection selection{.window = window_of(options_), .fill = options_.fill, .crop = options_.crop};
    if (names().empty()) return selection;
    const Layout found = layout(on_chip, image);
    const auto range_of = [&](const std::string& name) {
        const Range range = found.named(name);
        if (contains({0, chip.size}, range)) return range;
        throw Error(Failure::usage,
                    fmt::format("the region {} ({}) runs past the end of the {}, which holds {}", name,
                                to_string(range), chip.name, format_size(chip.size)),
                    fmt::format("check that {} is for this board", found.source));
    };
    std::ranges::transform(options_.regions, std::back_inserter(selection.regions), range_of);
    std::ranges::transform(options_.exclude, std::back_inserter(selection.excluded), range_of);
    selection.layout_end = found.end();
    return selection;
}

}  // namespace flashtool
