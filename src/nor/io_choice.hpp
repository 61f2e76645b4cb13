// Picks the read and program commands that the part, the wiring and the user all allow.
#pragma once

#include "nor/addressing.hpp"

namespace flashtool {

struct IoChoice {
    ReadCommand read;
    ProgramCommand program;
    std::optional<ReadCommand> word_read;  // A shorter twin of `read`, for addresses that suit it.
    bool optional = false;                 // Nobody asked for these lanes, so one lane will do as well.

    [[nodiscard]] bool quad() const {
        return data_lanes(read.mode) == Lanes::four || data_lanes(program.mode) == Lanes::four;
    }
};

// With no `wanted` modes, the fastest that is safe: four lanes only where they are declared.
// Throws Failure::refused, with the reason, when none of `wanted` can be used.
IoChoice choose_io(Flash& flash, const AddressSpace& space, const std::vector<IoMode>& wanted);

IoChoice one_lane(const Part& part);

// What must go before reads in `read`'s mode: high-speed mode, and ending a burst wrap.
Batch read_preamble(const Part& part, const ReadCommand& read);

}  // namespace flashtool
