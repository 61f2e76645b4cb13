#include "flashtool/image_file.hpp"

#include "flashtool/programmer.hpp"
#include "image/loader.hpp"

namespace flashtool {

Image load_image(Programmer& programmer, const std::filesystem::path& file, const ImageOptions& options,
                 const Callbacks& callbacks) {
    return load_images(programmer, {ImageFile{.path = file}}, options, callbacks);
}

Image load_images(Programmer& programmer, const std::vector<ImageFile>& files, const ImageOptions& options,
                  const Callbacks& callbacks) {
    const Monitor monitor(callbacks);
    ImageLoader loader(files, options, [&](const DecodedFile& file) {
        if (!callbacks.message || options.refuse_doubts) refuse_doubts(file);
        report_decoding(file, monitor);
    });
    const ChipInfo& chip = programmer.detect();
    const auto map_on_chip = [&](MapKind kind) {
        return find_map(kind, chip.size, [&](const Ranges& ranges) { return programmer.read(ranges); });
    };
    Image image = std::move(loader).fit(chip, map_on_chip, monitor).image;
    monitor.rethrow_from_callback();
    return image;
}

}  // namespace flashtool
