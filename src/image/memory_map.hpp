// Advice for a file whose addresses miss the chip, from where processors usually map their memories.
#pragma once

#include "image/sparse.hpp"

namespace flashtool {

// The usual place of an external flash in which `ranges` have bytes, if any.
std::optional<Range> external_window(const Ranges& ranges);

// The hint for a file that holds `ranges` and was given `base`, where the chip has `room` bytes for it.
// It never suggests a base in RAM or in internal flash, nor cropping what belongs on a larger chip.
Phrase placement_hint(const Ranges& ranges, std::uint64_t base, std::uint64_t room);

}  // namespace flashtool
