// What the levels of an adapter's pins say about the wiring.
#pragma once

#include "bus/bus.hpp"
#include "flashtool/diagnosis.hpp"

namespace flashtool {

// With the bus floating. A failure means that driving it would fight something else.
Finding judge_idle_lines(Bus& bus, Gpio& gpio, const Wording& wording);
// With the bus taken and CS high: each line must be at the level that the adapter gives it, or it throws.
Finding judge_driven_lines(Bus& bus, Gpio& gpio);
// For a chip that does not answer: whether an FPGA or CPU may be to blame.
Error explain_silence(Gpio& gpio);

}  // namespace flashtool
