// Turns a survey into the cheapest erases and programs. Pure: it never touches a chip.
#pragma once

#include "ops/survey.hpp"

namespace flashtool {

struct PlannedErase {
    Range range;
    const EraseUnit* unit = nullptr;  // Into the Geometry.
    std::uint64_t witness = 0;        // A byte that it is needed for.
};

struct Plan {
    std::vector<PlannedErase> erases;  // Ascending.
    // What the erases destroy beside the target. The pages that hold it are programmed whole, right
    // after their erase, and are not among `programs`.
    Ranges preserved;
    Ranges programs;  // Ascending, each within a page.
    Duration estimate{};
};

// What to read next: ever longer stretches from the start of each smallest erase unit, since a few
// bytes of each mostly settle a block's fate. Empty once nothing unread can matter. `round` counts from 0.
Ranges next_reads(const Survey& survey, const Geometry& geometry, unsigned round);

// Requires that next_reads() has nothing left. Both throw Failure::refused where no erase reaches a byte.
Plan make_plan(const Survey& survey, const Geometry& geometry);

Ranges erased_by(const std::vector<PlannedErase>& erases);

// The whole pages that `ranges` touch, one by one.
Ranges pages_of(const Ranges& ranges, std::uint32_t page_size);

}  // namespace flashtool
