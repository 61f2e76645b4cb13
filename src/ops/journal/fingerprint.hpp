// Samples of a chip's contents that an operation leaves alone, by which its journal knows the chip again.
#pragma once

#include "memory/chip.hpp"
#include "ops/journal/record.hpp"

namespace flashtool {

// From outside `touched`.
Fingerprint take_fingerprint(Chip& chip, const Ranges& touched);

enum class Likeness {
    alike,      // Which proves nothing in a lot of like boards.
    close,      // A few samples differ, as they may once the board has booted.
    different,  // Another chip, or this one since it was rewritten.
};

Likeness compare_fingerprint(Chip& chip, const Fingerprint& fingerprint);

}  // namespace flashtool
