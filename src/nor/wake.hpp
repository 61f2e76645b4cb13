// Brings a chip of unknown make into plain SPI mode. It never resets the chip.
#pragma once

#include "nor/link.hpp"

namespace flashtool {

// Leaves QPI, continuous read and deep power-down.
void leave_modes(Bus& bus);
// leave_modes(), then waits for a program or erase that is already running.
void wake(Link& link);

}  // namespace flashtool
