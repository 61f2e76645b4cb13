// NOR flash made ready for one operation on its array, and put back afterwards.
#pragma once

#include <set>

#include "nor/counterfeit.hpp"
#include "nor/obstacles.hpp"

namespace flashtool {

// Chooses the lanes, sets QE and the address mode, and lifts protection on request. Whatever would
// outlive a kill goes into the journal first.
class PreparedChip final : public Memory {
public:
    // `io` is as in ChipOptions. `on_finish` is told the lanes that were used in the end.
    PreparedChip(Flash& flash, SettingsJournal& journal, const std::vector<IoMode>& io,
                 std::function<void(const IoChoice&)> on_finish = {});
    PreparedChip(const PreparedChip&) = delete;
    PreparedChip& operator=(const PreparedChip&) = delete;
    ~PreparedChip() override { finish_quietly(); }

    Flash& flash() { return flash_; }
    AddressSpace& space() { return space_; }
    Array& array() { return *array_; }

    // What can be lifted of these is lifted before the next change, until finish(). The rest is planned
    // round.
    void set_obstacles(Obstacles obstacles) { obstacles_ = std::move(obstacles); }
    // Changes status bits until finish(), in their volatile copies where the part has those.
    void change_status(StatusWord mask, StatusWord value);

    void read(const Ranges& ranges, Reading reading, const ReadSink& sink, const DoubtSink& doubt) override {
        array_->read(ranges, reading, sink, doubt);
    }
    void note_read_error() override { array_->note_read_error(); }
    [[nodiscard]] Geometry geometry() const override;
    void prepare_to_change(Duration time) override;
    void program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                 const PieceTaken& taken) override {
        array_->program(pieces, fetch, taken);
    }
    Outcome erase(const EraseUnit& unit, std::uint64_t address,
                  const std::function<void(Duration)>& tick) override;
    void finish() override;
    void watch_write(const Ranges& ranges, std::uint64_t changing_byte) override {
        wrap_watch_.emplace(flash_, *array_, ranges, changing_byte);
    }
    void confirm_write() override;
    void explain_mismatch(const MismatchDetails& mismatch,
                          const std::function<bool(std::uint64_t)>& try_erasing) override {
        check_for_wrapping(flash_.part(), *array_, mismatch, try_erasing);
    }
    bool take_more_care(std::string_view symptom) override { return flash_.link().try_slow_down(symptom); }
    void note_lost_piece() override;
    bool do_without(const EraseUnit& unit) override;
    bool shows_elsewhere(const Segment& piece, const Ranges& harmless) override {
        return array_->shows_elsewhere(piece, harmless);
    }

private:
    void choose_lanes(const std::vector<IoMode>& io);
    void finish_quietly();
    void keep_if_possible(const std::function<void()>& keep);

    Flash& flash_;
    SettingsJournal& journal_;
    std::function<void(const IoChoice&)> on_finish_;
    AddressSpace space_;
    std::optional<Array> array_;
    Obstacles obstacles_;
    std::optional<WrapWatch> wrap_watch_;
    std::optional<StatusWord> status_before_changes_;
    std::set<unsigned> ignored_erases_;  // Their opcodes.
    // The status bits to put back. A volatile QE may be here alone, where no journal can be kept.
    StatusWord changed_mask_ = 0;
    StatusWord original_status_ = 0;
    bool finished_ = false;
};

}  // namespace flashtool
