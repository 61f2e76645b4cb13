// Recognises a chip that is smaller than it claims, so that its addresses wrap.
#pragma once

#include "ops/compare.hpp"

namespace flashtool {

// Throws Mismatch, with the true size, when wrapping explains a failed write. It may erase part of `target`.
void check_for_wrapping(Flash& flash, Array& array, const WantedContents& target,
                        const Difference& difference);

// A write that begins beyond a counterfeit's true size verifies. This watches one byte that it changes, at
// each address that differs from that byte's in one bit.
class WrapWatch {
public:
    // Call before the write, with a byte that it will change. It reads nothing where verifying is enough.
    WrapWatch(Flash& flash, Array& array, const WantedContents& target,
              std::optional<std::uint64_t> changing);

    // Call once the write has verified. Throws Mismatch if it has wrapped, and warns if another write could.
    void check();

private:
    Flash& flash_;
    Array& array_;
    const WantedContents& target_;
    std::uint64_t address_ = 0;
    Ranges twins_;
    Image before_;
};

}  // namespace flashtool
