// An erase that is left running.
#pragma once

#include "nor/flash.hpp"

namespace flashtool {

// Sends the one erase command that covers exactly `range`, and returns while the chip is busy.
void start_lone_erase(Flash& flash, Range range);

}  // namespace flashtool
