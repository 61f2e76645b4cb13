// Explains a board, from the adapter to the chip's protection. It stores nothing in the chip.
#pragma once

#include "flashtool/diagnosis.hpp"
#include "nor/nor_chip.hpp"
#include "ops/journal/journals.hpp"

namespace flashtool {

struct ChipInHand {
    NorChip& chip;
    Journals& journals;
};

// `identify` gives the chip, without waking it.
Diagnosis diagnose(Bus& bus, const Monitor& monitor, const std::function<ChipInHand()>& identify);

}  // namespace flashtool
