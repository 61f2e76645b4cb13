// The chip under a destructive self-test, and what its checks do to it.
#pragma once

#include "diagnose/checklist.hpp"

namespace flashtool {

Bytes test_pattern(std::uint64_t length, unsigned seed);

struct TestBed {
    explicit TestBed(PreparedChip& chip)
        : prepared(chip),
          flash(chip.flash()),
          array(chip.array()),
          part(flash.part()),
          whole(part.whole()),
          page(std::min<std::uint64_t>({256, part.page_size, flash.longest_program()})) {}

    // Those that the chip has not been seen to ignore.
    [[nodiscard]] std::vector<EraseCommand> usable_erases() const;
    // Blocks of different sizes are apart, so that each has programmed neighbours.
    [[nodiscard]] Range block_for(const EraseCommand& erase) const;
    Op placed(Op op, std::optional<std::uint8_t> opcode4);
    Op erase_op(const EraseCommand& erase);
    void program(Range range, const Bytes& bytes);
    // Runs a program or an erase. Short times are taken in the adapter, where USB cannot stretch them.
    Finding timed(const Op& op, Timing time);

    PreparedChip& prepared;
    Flash& flash;
    Array& array;
    const Part part;  // As its entry has it, whatever is withheld later.
    Range whole;      // As far as it has proved to be real.
    std::uint64_t page;
};

// Tries each range that the part can protect, on an erased chip.
Finding check_protection(TestBed& bed);
// Suspend, resume and the ready signal, as far as the part has them.
void check_busy_commands(TestBed& bed, Checklist& list);

}  // namespace flashtool
