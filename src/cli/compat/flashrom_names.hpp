// flashrom's names for chips, which scripts look for in its output and give back with -c.
#pragma once

#include "flashtool/programmer.hpp"

namespace flashtool::cli {

struct FlashromName {
    std::string vendor;
    std::string name;
};

// What -c NAME comes to as ChipOptions::name. Failure::usage where neither tool knows the name.
std::string part_for_flashrom_name(const std::string& name);

// Identifies the chip. `wanted` is from -c, or empty; Failure::link where the chip has another ID.
FlashromName identify_for_flashrom(Programmer& programmer, const std::string& wanted);

}  // namespace flashtool::cli
