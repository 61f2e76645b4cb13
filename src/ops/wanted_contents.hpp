// What parts of a chip should hold.
#pragma once

#include "base/range.hpp"

namespace flashtool {

// A view: the images given to it must outlive it. Nothing added may overlap what it has.
class WantedContents {
public:
    WantedContents() = default;
    explicit WantedContents(const Image& image) { add(image); }
    static WantedContents erased(const Ranges& ranges);

    void add(const Image& image);

    [[nodiscard]] const Ranges& ranges() const { return ranges_; }
    // The bytes for `range`, with FFh in the gaps. Where a program replaces bytes, it must not take in a gap.
    [[nodiscard]] Bytes bytes(Range range) const;
    // The parts of `range` that the target covers.
    [[nodiscard]] Ranges within(Range range) const { return flashtool::within(ranges_, range); }

private:
    std::vector<const Segment*> segments_;  // Ascending. An erased range has none.
    Ranges ranges_;
};

}  // namespace flashtool
