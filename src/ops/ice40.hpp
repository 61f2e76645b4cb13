// Loading the SRAM of a Lattice iCE40, which then acts as the SPI peripheral.
#pragma once

#include "base/monitor.hpp"
#include "bus/bus.hpp"

namespace flashtool {

// As Programmer::load_ice40().
void load_ice40(Bus& bus, ByteView bitstream, std::optional<Hertz> clock, bool verify,
                const Monitor& monitor);

}  // namespace flashtool
