// Explains a board, from the adapter to the chip's protection. It stores nothing in the chip.
#pragma once

#include "flashtool/diagnosis.hpp"
#include "ops/chip_session.hpp"

namespace flashtool {

// `identify` gives the chip, without waking it.
Diagnosis diagnose(Bus& bus, const Monitor& monitor, const std::function<ChipSession&()>& identify);

}  // namespace flashtool
