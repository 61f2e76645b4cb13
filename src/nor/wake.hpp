// Brings a chip of unknown make into plain SPI mode. It never resets the chip.
#pragma once

#include "link/link.hpp"

namespace flashtool {

// Leaves QPI, continuous read and deep power-down.
void leave_modes(Bus& bus);
// SR1, while the chip is busy. A busy chip has no ID.
std::optional<std::uint8_t> busy_status(Bus& bus);
// As leave_modes(), and waits for a program or erase that is running.
void wake(Link& link);

// The ID of the chip in the socket, if there is one. It is empty while the chip is busy.
std::optional<Bytes> glance_at_socket(Bus& bus);

}  // namespace flashtool
