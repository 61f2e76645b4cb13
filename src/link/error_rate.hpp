// How often a link reads a bit wrongly, and how many readings must therefore agree. Pure.
#pragma once

#include "flashtool/types.hpp"

namespace flashtool {

class ErrorRate {
public:
    // Takes two readings of the same bytes.
    void compare(ByteView first, ByteView second);
    // For another clock, which may be better: the rate stays, but clean readings soon outweigh it.
    void doubt();

    [[nodiscard]] double per_bit() const { return wrong_bits_ == 0 ? 0 : wrong_bits_ / bits_; }
    // Whether a single reading is too likely to mislead.
    [[nodiscard]] bool is_high() const;
    // So many that chance is all but unable to give the same wrong bit in each, anywhere in `bytes`. At least
    // two.
    [[nodiscard]] unsigned readings_to_agree(std::uint64_t bytes) const;

private:
    double bits_ = 0;
    double wrong_bits_ = 0;
};

}  // namespace flashtool
