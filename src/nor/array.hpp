// The memory array: pipelined reads, page programs and erases.
#pragma once

#include "link/checked_read.hpp"
#include "link/pacer.hpp"
#include "memory/memory.hpp"
#include "nor/io_choice.hpp"
#include "nor/lane_check.hpp"

namespace flashtool {

// For quad commands the caller has set QE.
class Array final : public Readable, private ReadCommands {
public:
    Array(Flash& flash, AddressSpace& space, IoChoice io);

    [[nodiscard]] const IoChoice& io() const { return io_; }

    [[nodiscard]] bool lanes_proven() const { return lanes_.proven(); }

    // Compares short reads with one lane. A dead lane is Failure::link, unless the lanes are optional.
    // Blank flash proves nothing, so reads go on being compared until each lane has carried both levels.
    void check_lanes();

    void read(const Ranges& ranges, Reading reading, const ReadSink& sink,
              const DoubtSink& doubt = {}) override;
    void note_read_error() override { flash_.link().after_read_error("two reads differ"); }

    // These two are as in Memory.
    void program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                 const PieceTaken& taken = {});
    bool shows_elsewhere(const Segment& page, const Ranges& harmless);
    // From now on each page waits for the one before. Returns whether that is a change.
    bool stop_streaming() { return !std::exchange(plain_, true); }

    // `tick` is told the time so far.
    Outcome erase(const EraseCommand& erase, std::uint64_t address,
                  const std::function<void(Duration)>& tick = {});
    Outcome erase_chip(const std::function<void(Duration)>& tick = {});

    // For planning.
    [[nodiscard]] Duration read_time(std::uint64_t bytes) const;
    [[nodiscard]] Duration program_time(std::uint32_t bytes) const;

private:
    Batch nth_reading(const Ranges& pieces, unsigned nth, bool follows_on) override;
    Batch safest_reading(const Ranges& pieces) override;
    [[nodiscard]] bool is_on_trial() const override { return !lanes_.proven(); }
    void note_passed_trial(ByteView bytes) override { lanes_.witness(bytes); }
    bool explains_failed_trial(const Ranges& pieces) override { return !lanes_agree(pieces); }

    [[nodiscard]] bool is_unaligned_quad(Range range) const;
    [[nodiscard]] Op placed_read(const ReadCommand& wanted, Range range) const;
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
