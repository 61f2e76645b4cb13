// Making one part out of several descriptions.
#pragma once

#include "chip/part.hpp"

namespace flashtool {

// What all of `candidates` agree on. One that is silent on a point does not disagree; any one's oddity
// is taken on. They have one size.
Part common_ground(const std::vector<Part>& candidates);

// Fills in what an entry from the public tables lacks from the chip's own SFDP.
void complete_from_sfdp(Part& part, const Part& stated);

}  // namespace flashtool
