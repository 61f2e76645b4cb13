#include "image/regions.hpp"

#include <fmt/format.h>

#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/units.hpp"

namespace flashtool {

Range region_on_chip(const Layout& layout, const std::string& name, const ChipInfo& chip) {
    const Range range = layout.named(name);
    if (contains({0, chip.size}, range)) return range;
    throw Error(Failure::usage,
                fmt::format("the region {} ({}) runs past the end of the {}, which holds {}", name,
                            to_string(range), chip.name, format_size(chip.size)),
                fmt::format("check that {} is for this board", layout.source));
}

RegionChooser::RegionChooser(ImageOptions options) : options_(std::move(options)) {
    const auto refuse = [](const Phrase& cause, const Phrase& hint) {
        throw Error(Failure::usage, cause, hint);
    };
    if (!options_.layout.empty()) file_ = load_layout(options_.layout);
    if (file_ && options_.map) refuse("both a layout file and a map are asked for", "give one or the other");
    const bool has_layout = file_ || options_.map;
    if (!names().empty() && !has_layout)
        refuse("a region is named, but no layout",
               phrase("add {}, {} or {}", SettingUse{Setting::layout, "FILE"}, Setting::fmap, Setting::ifd));
    if (names().empty() && has_layout) {
        const SettingUse source =
            file_ ? SettingUse{Setting::layout, options_.layout.string()}
                  : SettingUse{options_.map == MapKind::fmap ? Setting::fmap : Setting::ifd};
        refuse("a layout is given, but no region",
               phrase("add {} or {}; {} lists the names", SettingUse{Setting::region, "NAME"},
                      SettingUse{Setting::exclude, "NAME"}, ActionUse{Action::list_regions, {source}}));
    }
    if (!options_.regions.empty() && (options_.offset || options_.length))
        refuse(phrase("{} does not go with {} or {}", Setting::region, Setting::offset, Setting::length),
               "give one or the other");
    if (options_.layout_from != LayoutFrom::both && !options_.map)
        refuse(phrase("{} goes with {} or {}", Setting::layout_from, Setting::fmap, Setting::ifd),
               "add one of those, or leave it out");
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
                    phrase("list the regions in a file, and give it with {}", Setting::layout));
    }
    if (!of_chip || !of_image) return of_chip ? *of_chip : *of_image;
    for (const std::string& name : names()) {
        if (of_chip->named(name) == of_image->named(name)) continue;
        throw Error(
            Failure::usage,
            fmt::format("{} is at {} in {}, but at {} in {}", name, to_string(of_chip->named(name)),
                        of_chip->source, to_string(of_image->named(name)), of_image->source),
            phrase("check that the image is for this board; to change the layout, write the whole image. {} "
                   "or {} is only for when you know the other map is stale",
                   SettingUse{Setting::layout_from, "chip"}, SettingUse{Setting::layout_from, "image"}));
    }
    return *of_chip;
}

Selection RegionChooser::select(const ChipInfo& chip, const MapFinder& on_chip, const Image* image) const {
    Selection selection{.window = window_of(options_), .fill = options_.fill, .crop = options_.crop};
    if (names().empty()) return selection;
    const Layout found = layout(on_chip, image);
    const auto range_of = [&](const std::string& name) { return region_on_chip(found, name, chip); };
    selection.regions = transformed(options_.regions, range_of);
    selection.excluded = transformed(options_.exclude, range_of);
    selection.layout_end = found.end();
    return selection;
}

}  // namespace flashtool
