// A Linux spidev node as a bus.
#pragma once

#include <memory>

#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

std::vector<std::string> find_spidev_nodes();
std::unique_ptr<Bus> open_spidev(const std::string& node, const AdapterOptions& options,
                                 const Monitor& monitor);

}  // namespace flashtool
