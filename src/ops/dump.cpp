#include "ops/dump.hpp"

#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool {

// A chip that had lost its power may have read as blank on four lanes since the last data.
bool Dump::still_holds_what_was_read(Readable& memory) const {
    if (!witness_.data.empty() && memory.read_bytes(witness_.range()) != witness_.data) return false;
    bool blank = true;
    memory.read({between(blank_since_, left_.offset)}, Reading::until_agreed,
                [&](std::uint64_t, ByteView bytes) { blank = blank && all_are(bytes, erased_byte); });
    return blank;
}

void Dump::go_on(Chip& chip, Journals& journals) {
    const Monitor& monitor = chip.monitor();
    journals.warn_of_waiting();
    // After a short loss of power, a chip reads as blank on four lanes. That shows only at the end.
    const bool salvages = mode_ == Mode::salvage;
    Journal journal = journals.start();
    const auto memory = chip.open({.plainest_way = salvages}, journal);
    if (!still_holds_what_was_read(*memory)) {
        throw Error(Failure::link, "the chip stopped answering, and now holds other bytes than before",
                    "check that the clip is on the same chip, then run the same command again");
    }
    if (!left_.empty()) monitor.progress(Phase::read, range_.length - left_.length, range_.length);
    constexpr std::size_t most_witnessed = 256;
    const auto take = [&](std::uint64_t offset, ByteView bytes) {
        sink_(bytes);
        left_ = between(offset + bytes.size(), range_.end());
        const auto last_data =
            std::find_if(bytes.rbegin(), bytes.rend(), [](std::uint8_t byte) { return byte != erased_byte; });
        if (salvages || last_data != bytes.rend())
            blank_since_ = left_.offset - (salvages ? 0 : last_data - bytes.rbegin());
        const ByteView end = bytes.last(std::min(bytes.size(), most_witnessed));
        if (!all_are(end, end.front()) && (doubtful_.empty() || doubtful_.back().end() <= offset))
            witness_ = {left_.offset - end.size(), {end.begin(), end.end()}};
        monitor.progress(Phase::read, range_.length - left_.length, range_.length);
    };
    const auto doubt = [&](const Ranges& ranges) {
        for (const Range range : ranges) append(doubtful_, range);
    };
    memory->read({left_}, mode_ == Mode::unchecked ? Reading::once : Reading::until_agreed, take,
                 salvages ? DoubtSink(doubt) : nullptr);
    memory->finish();
}

void Dump::give_up() {
    for (const Range piece : split(left_, MiB)) sink_(Bytes(piece.length, erased_byte));
    if (!left_.empty()) append(doubtful_, left_);
    left_ = {};
}

}  // namespace flashtool
