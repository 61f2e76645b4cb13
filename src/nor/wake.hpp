// Brings a chip of unknown make into plain SPI mode. It never resets the chip.
#pragma once

#include "nor/link.hpp"

namespace flashtool {

// Leaves QPI, continuous read and deep power-down, and waits for a program or erase that is running.
void wake(Link& link);

}  // namespace flashtool
