#include "ops/wanted_contents.hpp"

#include "base/bytes.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

WantedContents WantedContents::erased(const Ranges& ranges) {
    WantedContents target;
    target.ranges_ = normalize(ranges);
    return target;
}

void WantedContents::add(const Image& image) {
    for (const Segment& segment : image) {
        if (segment.data.empty()) continue;
        segments_.push_back(&segment);
        ranges_.push_back(segment.range());
    }
    std::ranges::sort(segments_, {}, &Segment::offset);
    const std::uint64_t length = total_length(ranges_);
    ranges_ = normalize(std::move(ranges_));
    if (total_length(ranges_) != length) {
        throw Error(Failure::usage, "the image's segments overlap", "give each address once");
    }
}

Bytes WantedContents::bytes(Range range) const {
    Bytes bytes(range.length, erased_byte);
    auto segment = std::ranges::upper_bound(segments_, range.offset, {},
                                            [](const Segment* each) { return each->range().end(); });
    for (; segment != segments_.end() && (*segment)->offset < range.end(); ++segment) {
        const Range part = intersect(range, (*segment)->range());
        std::copy_n(&(*segment)->data[part.offset - (*segment)->offset], part.length,
                    &bytes[part.offset - range.offset]);
    }
    return bytes;
}

}  // namespace flashtool
