#include "memory/memory.hpp"

namespace flashtool {

Image Readable::read_image(const Ranges& ranges) {
    Image image;
    read(ranges, Reading::until_agreed, [&](std::uint64_t offset, ByteView bytes) {
        if (image.empty() || image.back().range().end() != offset) image.push_back({offset, {}});
        image.back().data.insert(image.back().data.end(), bytes.begin(), bytes.end());
    });
    return image;
}

}  // namespace flashtool
