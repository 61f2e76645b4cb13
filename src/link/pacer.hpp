// Learns how long to wait after a page program from the chip in hand.
#pragma once

#include <deque>

#include "flashtool/types.hpp"

namespace flashtool {

// Too long a wait wastes the excess on every page; too short a one wastes a whole turn on some.
// So it picks the wait that would have been cheapest for the recent pages. Where their times scatter widely,
// it is cheaper still hardly to wait at all, and to offer the next page until the chip takes it.
class Pacer {
public:
    // How many readings of the status to spread over the wait.
    static constexpr unsigned readings = 32;

    explicit Pacer(Timing datasheet);

    [[nodiscard]] Duration wait() const { return wait_; }
    // Whether enough has been seen to commit long batches to this wait.
    [[nodiscard]] bool settled() const;

    // A page was still busy at `busy`, and ready at `ready`, both counted from its command.
    void observe(Duration busy, Duration ready);
    // Works the observations into wait(). `sending` is the rest of a page's turn.
    // `may_hurry` allows the short wait, which sends far more commands to a busy chip.
    void update(Duration sending, bool may_hurry);

private:
    Duration longest_;
    Duration wait_;
    std::deque<Duration> recent_;
    bool hurrying_ = false;
    unsigned observed_ = 0;
};

}  // namespace flashtool
