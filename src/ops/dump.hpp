// A read of one range, which can be taken up again after a lost transfer or a lifted clip.
#pragma once

#include "base/range.hpp"
#include "ops/journal/journals.hpp"

namespace flashtool {

class Dump {
public:
    enum class Mode { unchecked, checked, salvage };

    // `sink` gets each byte once, in order.
    Dump(Range range, const std::function<void(ByteView)>& sink, Mode mode)
        : range_(range), left_(range), sink_(sink), mode_(mode), blank_since_(range.offset) {}

    // Reads what is left.
    void go_on(Chip& chip, Journals& journals);
    // Gives FFh for what is left, and counts it as doubtful.
    void give_up();
    [[nodiscard]] const Ranges& doubtful() const { return doubtful_; }

private:
    bool still_holds_what_was_read(Readable& memory) const;

    Range range_;
    Range left_;
    const std::function<void(ByteView)>& sink_;
    Mode mode_;
    std::uint64_t blank_since_;
    Ranges doubtful_;
    Segment witness_;  // Varied bytes that were read lately, by which to know the chip again.
};

}  // namespace flashtool
