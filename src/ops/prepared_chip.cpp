#include "ops/prepared_chip.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "nor/block_locks.hpp"
#include "nor/status.hpp"

namespace flashtool {

PreparedChip::PreparedChip(ChipSession& session, Journal journal, const std::vector<IoMode>& io)
    : session_(session),
      flash_(session.flash),
      journal_(std::move(journal)),
      space_(flash_, [this](const AddressState& found) {
          keep_if_possible([&] { journal_.keep_address_state(found); });
      }) {
    try {
        choose_lanes(io);
    } catch (const Error&) {
        finish_quietly();
        throw;
    }
}

PreparedChip::~PreparedChip() {
    finish_quietly();
}

void PreparedChip::choose_lanes(const std::vector<IoMode>& io) {
    const Part& part = flash_.part();
    if (const Ranges hidden = read_locked_ranges(flash_); !hidden.empty()) {
        throw Error(Failure::refused,
                    to_string(hidden) + " is locked against reading, and would read as zeros",
                    "cycle the chip's power, and keep the board's own firmware from running");
    }
    IoChoice choice = choose_io(flash_, space_, io);
    if (choice.quad()) {
        const StatusWord qe = part.quad_enable.value_or(0);
        try {
            change_status(qe, qe);
        } catch (const Error& error) {
            const bool unwritable = error.failure() == Failure::refused || !has(part, Feature::status_write);
            if (!choice.optional || !unwritable) throw;
            flash_.monitor().notice(fmt::format("using one lane, since QE cannot be set: {}", error.what()));
            choice = one_lane(part);
        }
    }
    array_.emplace(flash_, space_, choice);
    array_->check_lanes();

    const bool slower = array_->read_time(MiB) > Array(flash_, space_, one_lane(part)).read_time(MiB);
    if (slower && !std::exchange(session_.told_of_slow_lanes, true)) {
        flash_.monitor().notice(
            fmt::format("{} is slower than one lane on this adapter; it serves to prove the wiring",
                        describe(choice.read.mode)));
    }
}

void PreparedChip::change_status(StatusWord mask, StatusWord value) {
    const StatusLayout& layout = flash_.part().status;
    if (((flash_.read_status() ^ value) & mask) == 0) return;
    flash_.look_for_second_register();
    const StatusWord status = flash_.read_status();
    const StatusWord changed = (status ^ value) & mask;
    const StatusWrite how = temporary_write(flash_.part());
    const StatusWord at_risk = bits_at_risk(layout, changed);
    const auto keep = [&] { journal_.keep_status(at_risk, status, how.volatile_only); };
    const bool is_volatile_qe =
        changed == flash_.part().quad_enable && (how.volatile_only || (changed & ~layout.volatile_bits) == 0);
    is_volatile_qe ? keep_if_possible(keep) : keep();
    original_status_ |= status & changed & ~changed_mask_;
    changed_mask_ |= changed;
    write_status(flash_, changed, value, how);
}

// What ends with the next power-up is no reason to refuse a read from a machine with no disk to write to.
void PreparedChip::keep_if_possible(const std::function<void()>& keep) {
    if (const auto error = attempt(keep, Failure::usage)) flash_.monitor().detail(error->what());
}

void PreparedChip::lift_block_locks() {
    journal_.keep_block_locks(save_block_locks(flash_, space_));
    clear_block_locks(flash_, space_);
}

void PreparedChip::finish() {
    if (std::exchange(finished_, true)) return;
    if (array_) {
        session_.read_io = array_->io().read.mode;
        session_.program_io = array_->io().program.mode;
    }
    const JournalRecord& record = journal_.record();
    if (!record.block_locks.empty()) restore_block_locks(flash_, space_, record.block_locks);
    space_.restore();
    StatusWrite how{.volatile_only = flash_.part().status.has_volatile_write, .restores = true};
    if (changed_mask_ != 0) write_status(flash_, changed_mask_, original_status_, how);
    if (record.status_mask != 0) {
        how.volatile_only = how.volatile_only && record.status_volatile;
        write_status(flash_, record.status_mask & flash_.part().status.reachable_bits(), record.status_value,
                     how);
    }
    journal_.drop_settings();
    flash_.link().confirm_chip();
}

void PreparedChip::finish_quietly() {
    if (finished_) return;
    const auto error = attempt([&] {
        if (changed_mask_ != 0 || journal_.record().has_settings()) flash_.calm_down();
        finish();
    });
    if (error) flash_.monitor().detail(fmt::format("while tidying up: {}", error->what()));
}

}  // namespace flashtool
