// The simulator: the real MPSSE code over a simulated FT2232H, wires and chip.
#pragma once

#include <memory>

#include "bus/bus.hpp"
#include "chip/database.hpp"
#include "flashtool/options.hpp"

namespace flashtool::sim {

bool is_simulated(std::string_view adapter);

// `options.adapter` is "sim:CHIP[,OPTION=VALUE...][:FILE]"; docs/simulator.md lists the options.
// Anything that would harm a real chip or its data is Failure::internal.
std::unique_ptr<Bus> open(const AdapterOptions& options, const Database& database);

}  // namespace flashtool::sim
