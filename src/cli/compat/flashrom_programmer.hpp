// flashrom's -p NAME:KEY=VALUE,...
#pragma once

#include "flashtool/options.hpp"

namespace flashtool::cli {

struct FlashromProgrammer {
    std::string text;  // As it was given.
    std::string name;  // "ft2232_spi"
    Options options;
    // For ft2232_spi. These two count only once the adapter has been found.
    std::optional<std::string> description;
    std::optional<unsigned> divisor;
};

// Failure::usage, also for any parameter that would have no effect.
FlashromProgrammer parse_flashrom_programmer(const std::string& text);

// For a command line without -p: FLASHTOOL_ADAPTER. Failure::usage where that is unset.
FlashromProgrammer default_flashrom_programmer();

// Its options, for the one adapter that it means.
Options find_flashrom_programmer(const FlashromProgrammer& programmer);

}  // namespace flashtool::cli
