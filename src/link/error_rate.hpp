// How often a link reads a bit wrongly, and how many readings must therefore agree. Pure.
#pragma once

#include "flashtool/types.hpp"

namespace flashtool {

class ErrorRate {
public:
    // Takes two readings of the same bytes.
    void compare(ByteView first, ByteView second);
    // The chip has answered a command, or has not, as when it mishears the opcode.
    void note_command(bool answered);
    // For another clock, which may be better: the rate stays, but clean readings soon outweigh it.
    void doubt();

    [[nodiscard]] double per_bit() const { return bits_.rate(); }
    // Whether a single reading is too likely to mislead.
    [[nodiscard]] bool is_high() const;
    // So many that chance is all but unable to give the same wrong bit, or the same failed command, in each,
    // anywhere in `bytes`. At least two.
    [[nodiscard]] unsigned readings_to_agree(std::uint64_t bytes) const;

private:
    struct Count {
        double all = 0;
        double wrong = 0;

        [[nodiscard]] double rate() const { return wrong == 0 ? 0 : wrong / all; }
    };

    Count bits_;
    Count commands_;
};

}  // namespace flashtool
