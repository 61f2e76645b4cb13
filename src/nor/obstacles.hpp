// The protection that stands between a write and the array.
#pragma once

#include "nor/flash.hpp"

namespace flashtool {

struct Obstacles {
    StatusWord bits_to_clear = 0;
    bool lift_block_locks = false;
    Ranges staying;  // Protected, but not in the way.
    bool allows_chip_erase = true;
};

// Changes nothing. Throws Failure::refused when `ranges` are protected, unless that may be lifted:
// with `unprotect`, or because the chip protects itself at every power-up.
Obstacles find_obstacles(Flash& flash, const Ranges& ranges, bool unprotect);

}  // namespace flashtool
