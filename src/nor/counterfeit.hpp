// Recognises a chip that is smaller than it claims, so that its addresses wrap.
#pragma once

#include "nor/array.hpp"

namespace flashtool {

// As Memory::explain_mismatch().
void check_for_wrapping(const Part& part, Array& array, const MismatchDetails& mismatch,
                        const std::function<bool(std::uint64_t)>& try_erasing);

// A write that begins beyond a counterfeit's true size verifies. This watches one byte that it changes, at
// each address that differs from that byte's in one bit.
class WrapWatch {
public:
    // Call before writing `ranges`. It reads nothing where verifying is enough.
    WrapWatch(Flash& flash, Array& array, Ranges ranges, std::uint64_t changing_byte);

    // Call once the write has verified. Throws Mismatch if it has wrapped, and warns if another write could.
    void check();

private:
    Flash& flash_;
    Array& array_;
    Ranges ranges_;
    std::uint64_t address_;
    Ranges twins_;
    Image before_;
};

}  // namespace flashtool
