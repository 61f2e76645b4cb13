#include "flashtool/image_file.hpp"

#include "base/attempt.hpp"
#include "flashtool/programmer.hpp"
#include "image/loader.hpp"

namespace flashtool {
namespace {

std::optional<Layout> map_on_chip(Programmer& programmer, MapKind kind) {
    return find_map(kind, programmer.detect().size,
                    [&](const Ranges& ranges) { return programmer.read(ranges); });
}

LoadedImage fit_to_chip(ImageLoader loader, Programmer& programmer, const Callbacks& callbacks) {
    const Monitor monitor(callbacks);
    FittedImage fitted = std::move(loader).fit(
        programmer.detect(), [&](MapKind kind) { return map_on_chip(programmer, kind); }, monitor);
    monitor.rethrow_from_callback();
    return {std::move(fitted.image), std::move(fitted.left_out)};
}

}  // namespace

DecodedImages::DecodedImages(const std::vector<ImageFile>& files, const ImageOptions& options,
                             const Callbacks& callbacks) {
    const Monitor monitor(callbacks);
    loader_ = std::make_unique<ImageLoader>(files, options, [&](const DecodedFile& file) {
        const auto doubt = attempt([&] { refuse_doubts(file); });
        if (doubt && (!callbacks.message || options.refuse_doubts)) doubt->rethrow();
        // Plain text is taken as it is. The loader's remark on it beside other files is no doubt of that.
        files_.push_back({std::string(file.format->name), file.format->has_addresses(),
                          file.plain_text ? std::nullopt : doubt});
        report_decoding(file, monitor);
    });
    monitor.rethrow_from_callback();
}

DecodedImages::DecodedImages(DecodedImages&& other) noexcept = default;
DecodedImages& DecodedImages::operator=(DecodedImages&& other) noexcept = default;
DecodedImages::~DecodedImages() = default;

LoadedImage DecodedImages::fit(Programmer& programmer, const Callbacks& callbacks) const& {
    return fit_to_chip(*loader_, programmer, callbacks);
}

LoadedImage DecodedImages::fit(Programmer& programmer, const Callbacks& callbacks) && {
    return fit_to_chip(std::move(*loader_), programmer, callbacks);
}

Image load_image(Programmer& programmer, const std::filesystem::path& file, const ImageOptions& options,
                 const Callbacks& callbacks) {
    return load_images(programmer, {ImageFile{.path = file}}, options, callbacks);
}

Image load_images(Programmer& programmer, const std::vector<ImageFile>& files, const ImageOptions& options,
                  const Callbacks& callbacks) {
    return DecodedImages(files, options, callbacks).fit(programmer, callbacks).image;
}

std::vector<RegionList> list_regions(Programmer& programmer, std::optional<MapKind> kind) {
    std::vector<RegionList> lists;
    for (const MapKind each : {MapKind::descriptor, MapKind::fmap}) {
        if (kind.value_or(each) != each) continue;
        if (const auto map = map_on_chip(programmer, each)) lists.push_back({map->source, map->regions});
    }
    return lists;
}

}  // namespace flashtool
