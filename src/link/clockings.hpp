// The order in which clock rates and sampling edges are tried. Pure.
#pragma once

#include "bus/bus.hpp"

namespace flashtool {

// What the adapter has and a chip that allows `limit` can take: fastest first, and the rising edge before the
// falling.
std::vector<Clocking> clockings_up_to(const BusFacts& bus, Hertz limit);

// The fastest of those that has more margin than `present` in every respect, and so needs no proof.
std::optional<Clocking> safer_clocking(const BusFacts& bus, Clocking present);

// "30 MHz", "20 MHz, sampling on the falling edge"
std::string to_string(Clocking clocking);

}  // namespace flashtool
