// A Linux spidev node as a bus.
#pragma once

#include <memory>

#include "bus/bus.hpp"

namespace flashtool {

std::unique_ptr<Bus> open_spidev(const std::string& node, std::string_view pins);

}  // namespace flashtool
