// The memory array: pipelined reads, page programs and erases.
#pragma once

#include "nor/io_choice.hpp"
#include "nor/lane_check.hpp"
#include "nor/page_stream.hpp"

namespace flashtool {

// Gets each piece that was read, in ascending order.
using ReadSink = std::function<void(std::uint64_t offset, ByteView bytes)>;

// Hears of blocks whose readings never agreed, before the sink gets their bytes by vote.
using DoubtSink = std::function<void(const Ranges&)>;

// On a link that is known to be bad, `once` reads until agreed too.
enum class Reading { once, until_agreed };

// What the chip showed of an erase.
enum class Outcome {
    ignored,  // It stayed write-enabled.
    unseen,   // It took the command, but was ready before it could be asked.
    busy,
};

// For quad commands the caller has set QE.
class Array {
public:
    Array(Flash& flash, AddressSpace& space, IoChoice io);

    [[nodiscard]] const IoChoice& io() const { return io_; }

    [[nodiscard]] bool lanes_proven() const { return lanes_.proven(); }

    // Compares short reads with one lane. A dead lane is Failure::link, unless the lanes are optional.
    // Blank flash proves nothing, so reads go on being compared until each lane has carried both levels.
    void check_lanes();

    // No piece reaches `sink` before the chip's ID has been seen after each of its readings. Blocks whose
    // readings differ are read again; without `doubt`, one that never settles is Failure::link.
    // It heeds a request to stop, and `sink` may throw too.
    void read(const Ranges& ranges, Reading reading, const ReadSink& sink, const DoubtSink& doubt = {});
    Image read(const Ranges& ranges);  // Until agreed.

    // Programs each of `pieces` once; none crosses a page. `fetch` gives a piece's bytes. `taken` may throw
    // to stop; the chip is idle afterwards either way.
    void program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                 const PieceTaken& taken = {});
    // From now on each page waits for the one before. Returns whether that is a change.
    bool stop_streaming() { return !std::exchange(plain_, true); }

    // Whether the chip shows `page` at a place to which one wrong bit would have sent it, outside `harmless`.
    bool shows_elsewhere(const Segment& page, const Ranges& harmless);

    // `tick` is told the time so far.
    Outcome erase(const EraseCommand& erase, std::uint64_t address,
                  const std::function<void(Duration)>& tick = {});
    Outcome erase_chip(const std::function<void(Duration)>& tick = {});

    // For planning.
    [[nodiscard]] Duration read_time(std::uint64_t bytes) const;
    [[nodiscard]] Duration program_time(std::uint32_t bytes) const;

private:
    struct ReadJob;

    [[nodiscard]] bool is_unaligned_quad(Range range) const;
    [[nodiscard]] Op placed_read(const ReadCommand& wanted, Range range) const;
    [[nodiscard]] std::vector<Ranges> group_reads(const Ranges& ranges) const;
    [[nodiscard]] unsigned readings_for(const ReadJob& job) const;
    std::optional<std::vector<Bytes>> read_until_error(ReadJob& job);
    void read_in_blocks(ReadJob& job, const std::vector<Bytes>& readings);
    void read_groups(const Ranges& ranges, Reading reading, const ReadSink& sink, const DoubtSink& doubt);
    void sample_lanes(Range range);
    bool lanes_agree(const Ranges& group);
    void program_safely(const ProgramCommand& program, std::span<const Range> pieces,
                        const std::function<Bytes(Range)>& fetch, const PieceTaken& taken);
    void program_with(const ProgramCommand& program, std::span<const Range> pieces,
                      const std::function<Bytes(Range)>& fetch, const PieceTaken& taken);
    Outcome run_erase(const Op& op, const Batch& first, Timing time, const std::string& what,
                      const std::function<void(Duration)>& tick);
    void confirm_quad_enable();

    Flash& flash_;
    AddressSpace& space_;
    IoChoice io_;
    LaneCheck lanes_;
    Pacer pacer_;
    bool plain_;
};

}  // namespace flashtool
