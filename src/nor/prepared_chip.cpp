#include "nor/prepared_chip.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "nor/block_locks.hpp"
#include "nor/status.hpp"

namespace flashtool {

PreparedChip::PreparedChip(Flash& flash, SettingsJournal& journal, const std::vector<IoMode>& io,
                           std::function<void(const IoChoice&)> on_finish)
    : flash_(flash),
      journal_(journal),
      on_finish_(std::move(on_finish)),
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
            flash_.monitor().notice("using one lane, since QE cannot be set: " + error.cause());
            choice = one_lane(part);
        }
    }
    array_.emplace(flash_, space_, choice);
    array_->check_lanes();
}

void PreparedChip::change_status(StatusWord mask, StatusWord value) {
    const StatusLayout& layout = flash_.part().status;
    if (((flash_.read_status() ^ value) & mask) == 0) return;
    flash_.look_for_second_register();
    status_before_changes_.reset();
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
    if (const auto error = attempt(keep, Failure::usage)) flash_.monitor().detail(error->cause());
}

Geometry PreparedChip::geometry() const {
    const Part& part = flash_.part();
    std::uint64_t page = part.program_style == ProgramStyle::page
                             ? std::min<std::uint64_t>(part.page_size, flash_.longest_program())
                             : 256;
    if (!part.erases.empty()) page = std::min(page, part.erases.front().size);
    const auto page_bytes = static_cast<std::uint32_t>(page);
    Geometry geometry{.size = part.size,
                      .overwrite = part.ecc_unit != 0 ? Overwrite::once_per_erase : Overwrite::clears_bits,
                      .page_bytes = page_bytes,
                      .whole_page_bytes = std::max(page_bytes, part.page_size),
                      .programs_run_on = part.program_style == ProgramStyle::aai,
                      .program_unit = std::max(1U, part.ecc_unit),
                      .programs_bytewise = part.program_style == ProgramStyle::byte,
                      .off_limits = obstacles_.staying,
                      .page_program = array_->program_time(page_bytes),
                      .page_read = array_->read_time(page_bytes)};
    for (const EraseCommand& erase : part.erases) {
        const bool reachable =
            erase.needs_four_byte_mode ? part.addressing.mode.has_value() : space_.allows(erase.opcode4);
        if (reachable && !ignored_erases_.contains(erase.opcode))
            geometry.erases.push_back({erase.size, erase.time.typical, erase.regions, erase.opcode});
    }
    if (part.chip_erase && obstacles_.allows_chip_erase &&
        !ignored_erases_.contains(part.chip_erase->opcodes.front()))
        geometry.chip_erase = {
            part.size, part.chip_erase->time.typical, {}, part.chip_erase->opcodes.front()};
    return geometry;
}

void PreparedChip::prepare_to_change(Duration time) {
    flash_.link().prove_outgoing(time);
    if (const StatusWord bits = std::exchange(obstacles_.bits_to_clear, 0); bits != 0) change_status(bits, 0);
    if (std::exchange(obstacles_.lift_block_locks, false)) {
        journal_.keep_block_locks(save_block_locks(flash_, space_));
        clear_block_locks(flash_, space_);
    }
    if (!status_before_changes_) status_before_changes_ = flash_.read_status();
}

// One opcode may erase another size in each region.
Outcome PreparedChip::erase(const EraseUnit& unit, std::uint64_t address,
                            const std::function<void(Duration)>& tick) {
    for (const EraseCommand& each : flash_.part().erases) {
        if (each.opcode == unit.command && each.size == unit.size) return array_->erase(each, address, tick);
    }
    return array_->erase_chip(tick);
}

// Some chips take a status write of any length, so a misheard status read could clear their bits.
void PreparedChip::confirm_write() {
    if (wrap_watch_) wrap_watch_->check();
    wrap_watch_.reset();
    const auto before = std::exchange(status_before_changes_, std::nullopt);
    if (!before) return;
    const StatusLayout& layout = flash_.part().status;
    const StatusWord watched =
        layout.mask(BitAccess::writable) | layout.mask(BitAccess::one_time) | usual_bp_bits;
    const StatusWord changed = (flash_.read_status() ^ *before) & watched & ~layout.mask("ADS");
    if (changed == 0) return;
    throw Error(
        Failure::link,
        fmt::format("the write has verified, but {} changed meanwhile, through noise or a loss of power",
                    bit_names(layout, changed)),
        phrase("look at {}, and put that back; then shorten the wires and check the chip's supply",
               Action::show_status));
}

void PreparedChip::note_lost_piece() {
    if (!array_->stop_streaming()) return;
    flash_.monitor().notice(phrase("a page was not programmed; going on with {}, which is slower",
                                   SettingUse{Setting::pages, "plain"}));
}

// A clone may lack one of its part's erases. Where it is the last, protection is the likelier cause.
bool PreparedChip::do_without(const EraseUnit& unit) {
    const auto is_another = [&](const EraseUnit& each) {
        return each.command != unit.command && each.regions.empty();
    };
    if (std::ranges::none_of(geometry().erases, is_another)) return false;
    flash_.monitor().notice(
        fmt::format("the chip ignores the erase command {:02X}h; using another", unit.command));
    ignored_erases_.insert(unit.command);
    return true;
}

void PreparedChip::finish() {
    if (std::exchange(finished_, true)) return;
    if (array_ && on_finish_) on_finish_(array_->io());
    const SavedSettings& saved = journal_.settings();
    if (!saved.block_locks.empty()) restore_block_locks(flash_, space_, saved.block_locks);
    space_.restore();
    StatusWrite how{.volatile_only = flash_.part().status.has_volatile_write, .restores = true};
    if (changed_mask_ != 0) write_status(flash_, changed_mask_, original_status_, how);
    if (saved.status_mask != 0) {
        how.volatile_only = how.volatile_only && saved.status_volatile;
        write_status(flash_, saved.status_mask & flash_.part().status.reachable_bits(), saved.status_value,
                     how);
    }
    journal_.drop_registers();
    flash_.link().confirm_chip();
}

void PreparedChip::finish_quietly() {
    if (finished_) return;
    const auto error = attempt([&] {
        if (changed_mask_ != 0 || journal_.settings().has_registers()) flash_.return_to_idle();
        finish();
    });
    if (error) flash_.monitor().detail("while tidying up: " + error->cause());
}

}  // namespace flashtool
