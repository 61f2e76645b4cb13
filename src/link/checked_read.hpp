// Long reads, each piece of which is seen to come from the chip and, on request, to repeat.
#pragma once

#include "base/range.hpp"
#include "link/link.hpp"

namespace flashtool {

// The commands with which a kind of memory is read.
class ReadCommands {
public:
    virtual ~ReadCommands() = default;

    // For the `nth` reading of `pieces`, from 0. Unless `follows_on`, other commands may have come since the
    // last.
    virtual Batch nth_reading(const Ranges& pieces, unsigned nth, bool follows_on) = 0;
    // For blocks that are in doubt.
    virtual Batch safest_reading(const Ranges& pieces) = 0;

    // Whether the first reading goes a way that has yet to be proved against the second.
    [[nodiscard]] virtual bool is_on_trial() const { return false; }
    // In such a trial, both gave these bytes; or they differed. The second returns whether that way was at
    // fault and has been given up.
    virtual void note_passed_trial(ByteView /*bytes*/) {}
    virtual bool explains_failed_trial(const Ranges& /*pieces*/) { return false; }
};

struct CheckedRead {
    std::vector<Ranges> groups;  // Each is read in one batch.
    bool until_agreed = true;    // Otherwise once, unless the link is known to be bad.
    // Gets the pieces in turn, each once the chip's ID has been seen after all of its readings.
    std::function<void(std::uint64_t offset, ByteView bytes)> sink;
    // Hears of blocks that never settle, before their bytes go to `sink` by vote. Without it they are
    // Failure::link.
    std::function<void(const Ranges&)> doubt;
};

// Cuts `ranges` at multiples of four bytes, into groups that each lie in one `window`. `page_time` is that of
// 256 bytes. A group takes `least_time`, or more where the ID after it is slow.
std::vector<Ranges> group_reads(Link& link, const Ranges& ranges, std::uint64_t window, Duration page_time,
                                Duration least_time);
// It heeds a request to stop, and the sink may throw too.
void read_checked(Link& link, ReadCommands& commands, const CheckedRead& read);

}  // namespace flashtool
