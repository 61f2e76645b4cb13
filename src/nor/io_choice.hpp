// Picks the read and program commands that the part, the wiring and the user all allow.
#pragma once

#include "nor/addressing.hpp"

namespace flashtool {

struct IoChoice {
    ReadCommand read;
    ProgramCommand program;

    [[nodiscard]] bool quad() const {
        return data_lanes(read.mode) == Lanes::four || data_lanes(program.mode) == Lanes::four;
    }
};

// With no `wanted` modes, the fastest that is safe: four lanes only where they are declared.
// Throws Failure::refused, with the reason, when none of `wanted` can be used.
IoChoice choose_io(Flash& flash, const AddressSpace& space, const std::vector<IoMode>& wanted);

// Compares a short read in `read`'s mode with one on a single lane. Describes the dead lanes, if any.
std::optional<std::string> find_dead_lanes(Flash& flash, AddressSpace& space, const ReadCommand& read);

// What must go before reads in `read`'s mode: high-speed mode, and ending a burst wrap.
Batch read_preamble(const Part& part, const ReadCommand& read);

}  // namespace flashtool
