// A microcontroller with serprog firmware, on a serial port or across a network.
#pragma once

#include <memory>

#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

// `place` is NODE, NODE:BAUD or HOST:PORT.
std::unique_ptr<Bus> open_serprog(const std::string& place, const AdapterOptions& options,
                                  const Monitor& monitor);

}  // namespace flashtool
