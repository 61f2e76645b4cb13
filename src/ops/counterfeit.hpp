// Recognises a chip that is smaller than it claims, so that its addresses wrap.
#pragma once

#include "memory/chip.hpp"
#include "ops/compare.hpp"

namespace flashtool {

// Throws Mismatch, with the true size, when wrapping explains a failed write. Where reading cannot tell,
// `try_erasing` is asked to erase the block at an address, and says whether it did.
void check_for_wrapping(const Chip& chip, Readable& memory, const Difference& difference,
                        const std::function<bool(std::uint64_t)>& try_erasing);

// A write that begins beyond a counterfeit's true size verifies. This watches one byte that it changes, at
// each address that differs from that byte's in one bit.
class WrapWatch {
public:
    // Call before the write, with a byte that it will change. It reads nothing where verifying is enough.
    WrapWatch(const Chip& chip, Readable& memory, const WantedContents& target,
              std::optional<std::uint64_t> changing);

    // Call once the write has verified. Throws Mismatch if it has wrapped, and warns if another write could.
    void check();

private:
    const Chip& chip_;
    Readable& memory_;
    const WantedContents& target_;
    std::uint64_t address_ = 0;
    Ranges twins_;
    Image before_;
};

}  // namespace flashtool
