#include "nor/status.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "chip/defaults.hpp"
#include "nor/block_locks.hpp"
#include "nor/modes.hpp"

namespace flashtool {
namespace {

Op register_write(std::uint8_t code, unsigned first, unsigned count, StatusWord value) {
    Op op = command(code);
    for (unsigned n = first; n < first + count; ++n) op.out.push_back(register_value(value, n));
    return op;
}

// The commands that give the bits of `mask` their values in `word`. They send as few other bits as they can.
Batch status_commands(const StatusLayout& layout, unsigned joined, StatusWord mask, StatusWord word) {
    Batch writes;
    for (const StatusBit& bit : layout.bits) {
        if (!bit.set_opcode || (mask & bit.mask()) == 0) continue;
        if ((word & bit.mask()) != 0) writes.push_back(command(*bit.set_opcode));
        mask &= ~bit.mask();
    }
    unsigned length = 0;
    Batch apart;
    for (unsigned n = 0; n < layout.registers.size(); ++n) {
        if ((mask & register_bits(n)) == 0) continue;
        const auto& code = layout.registers[n].write_opcode;
        if (n >= joined && code) {
            apart.push_back(register_write(*code, n, 1, word));
        } else if (n < layout.longest) {
            length = std::max(joined, n + 1);
        }
    }
    // A lock goes in last, or it would shut the other writes out. SRP1 is in the second register.
    std::ranges::reverse(apart);
    writes.insert(writes.end(), apart.begin(), apart.end());
    const bool sets_srp1 = (word & mask & layout.mask("SRP1")) != 0 && length < 2 && !apart.empty();
    if (length != 0)
        writes.insert(writes.end() - (sets_srp1 ? 1 : 0),
                      register_write(opcode::write_status, 0, length, word));
    return writes;
}

Error write_ignored(const StatusLayout& layout, StatusWord status, StatusWord wrong) {
    const bool srp0 = (status & layout.mask("SRP0")) != 0;
    if ((status & layout.mask("SRP1")) != 0) {
        return {Failure::refused, "the status registers are " + describe_status_lock(layout, status),
                srp0 && layout.lock_down == LockDown::pair ? "this cannot be undone; replace the chip"
                                                           : "cycle the chip's power, then try again"};
    }
    if ((wrong & ~layout.fixed) == 0) {
        return {Failure::refused,
                fmt::format("{} is fixed by the factory on this chip", bit_names(layout, wrong)),
                "leave it as it is; other orders of the part let it change"};
    }
    if (srp0) {
        return {Failure::refused,
                fmt::format("the status registers are locked: {} is set and the WP# pin is low",
                            bit_names(layout, layout.mask("SRP0"))),
                "pull WP# (pin 3 of an 8-pin chip) up to the supply, then try again"};
    }
    if ((status & layout.mask("FREEZE")) != 0)
        return {Failure::refused, "FREEZE locks the protection bits",
                "cycle the chip's power, then try again"};
    return {Failure::refused, "the chip ignored the status write",
            "check that WP# (pin 3 of an 8-pin chip) is high, and look in its datasheet for a lock bit"};
}

// The write-enable latch is the witness. A chip that keeps it every time has no reset.
void reset_for_certain(Flash& flash) {
    for (int tries = 0; tries < 3; ++tries) {
        flash.link().at_gentle_clock([&] {
            flash.link().send_until_heard({command(opcode::write_enable)});
            send_reset(flash, flash.part().reset_time.value_or(default_reset_time));
        });
        if ((flash.read_status() & status_write_enabled) == 0) return;
    }
    flash.bus().run({command(opcode::write_disable)});
}

// Without WIP and WEL. Throws where the chip is busy.
StatusWord idle_status(Flash& flash) {
    const StatusWord status = flash.read_status();
    if ((status & status_busy) != 0) flash.give_up("its last command", Duration{});
    return status & ~wip_and_wel;
}

// No command reads the stored bits behind their volatile copies, but a software reset copies them over. This
// resets the chip, and puts its address mode and block locks back. A part without a reset stays as it is.
StatusWord reload_stored_status(Flash& flash) {
    const Part& part = flash.part();
    // The tables seldom say whether a part has the reset, and one that lacks it ignores it.
    if (!part.reset_time && part.origin != Origin::tables) return idle_status(flash);
    const AddressState addresses = read_address_state(flash);
    Bytes locks;
    if (uses_block_locks(part, idle_status(flash))) {
        AddressSpace space(flash);
        locks = save_block_locks(flash, space);
    }
    with_cleanup([&] { reset_for_certain(flash); },
                 [&] {
                     set_address_state(flash, addresses);
                     if (locks.empty() || !uses_block_locks(part, idle_status(flash))) return;
                     AddressSpace space(flash);
                     clear_block_locks(flash, space);
                     restore_block_locks(flash, space, locks);
                 });
    return idle_status(flash);
}

void set_volatile_copies(Flash& flash, StatusBits bits) {
    const StatusWord differing = (idle_status(flash) ^ bits.value) & bits.mask;
    const auto set = [&] {
        write_status(flash, differing, bits.value, {.volatile_only = true, .restores = true});
    };
    if (differing != 0 && attempt(set, Failure::refused))
        flash.monitor().notice(bit_names(flash.part().status, differing) +
                               " lost its volatile setting, and is back at its stored value");
}

class StatusChange {
public:
    StatusChange(Flash& flash, StatusWord mask, StatusWord value, StatusWrite how)
        : flash_(flash), layout_(flash.part().status), mask_(mask), how_(std::move(how)) {
        flash.require_idle();
        if (mask != 0) flash.look_for_second_register();
        before_ = idle_status(flash);
        wanted_ = (before_ & ~mask) | (value & mask);
        // A volatile copy hides the stored bits, so there is no telling that those are right already.
        const bool hidden = layout_.has_volatile_write && !how_.volatile_only;
        to_send_ = ((hidden ? mask & ~layout_.mask(BitAccess::one_time) : 0) | (before_ ^ wanted_)) &
                   layout_.reachable_bits();
        check();
    }

    // Where the part has no volatile copy to try, rewriting the same bits shows whether the chip goes busy.
    void check_wp_pin() {
        if ((before_ & layout_.mask("SRP0")) == 0) return;
        if (layout_.has_volatile_write) return require_unlocked();
        if (layout_.all_volatile || layout_.form != WriteForm::as_stated) return;
        bool went_busy = false;
        flash_.link().at_gentle_clock([&] {
            went_busy =
                flash_.start(register_write(opcode::write_status, 0, layout_.joined, outgoing(before_)),
                             "the status write");
            flash_.wait_ready(layout_.write_time, "the status write");
            flash_.bus().run({command(opcode::write_disable)});
        });
        if (!went_busy) throw write_ignored(layout_, before_, to_send_);
    }

    void carry_out() {
        if (to_send_ == 0) return;
        if (how_.volatile_only || !layout_.has_volatile_write) return write_and_check();
        // The bits beside those asked for must be stored as they are stored now, whatever their volatile
        // copies are. Those are set again afterwards.
        require_unlocked();
        const StatusBits in_force{layout_.reachable_bits() & ~layout_.mask(BitAccess::one_time) & ~mask_,
                                  before_};
        const auto reset_and_write = [&] {
            before_ = reload_stored_status(flash_);
            wanted_ = (before_ & ~mask_) | (wanted_ & mask_);
            check();
            write_and_check();
        };
        flash_.across_reset(
            in_force, [&] { with_cleanup(reset_and_write, [&] { set_volatile_copies(flash_, in_force); }); });
    }

private:
    // Once SRP1 is set nothing can be mended, so the other bits are seen to be right first. A new SRP0 waits
    // with it.
    void write_and_check() {
        const StatusWord all = wanted_;
        const StatusWord rising = all & ~before_;
        const StatusWord locks = rising & (layout_.mask("SRP0") | layout_.mask("SRP1"));
        if ((rising & layout_.mask("SRP1")) != 0 && (before_ ^ all) != locks) {
            wanted_ = all & ~locks;
            write_once();
            before_ = std::exchange(wanted_, all);
        }
        write_once();
    }

    void write_once() {
        const std::uint64_t changes_before = flash_.bus().changes();
        const StatusWord beside = bits_at_risk(layout_, to_send_) & ~mask_;
        if (how_.keep && (before_ & beside) != 0) how_.keep(beside, before_);
        send(status_commands(layout_, layout_.joined, to_send_, outgoing(wanted_)));
        if (layout_.form == WriteForm::two_bytes_or_one) try_other_forms();
        StatusWord after = idle_status(flash_);
        // A write that was torn or misheard gets a second chance.
        if (wrong_bits(after) != 0 && layout_.form == WriteForm::as_stated &&
            (after & layout_.mask("SRP1")) == 0) {
            send(status_commands(layout_, layout_.joined, wrong_bits(after), outgoing(wanted_)));
            after = idle_status(flash_);
        }
        const StatusWord wrong = wrong_bits(after);
        if (wrong == 0) return;
        if (((after ^ before_) & layout_.reachable_bits()) == 0) {
            flash_.bus().forget_changes_since(changes_before);
            throw write_ignored(layout_, before_, wrong);
        }
        throw Error(Failure::chip,
                    fmt::format("the status reads {:#06x} after writing {:#06x}: {} did not take", after,
                                wanted_, bit_names(layout_, wrong)),
                    "the chip may not be the part that it claims to be; check its marking");
    }

    // A one-time bit that is set stays set, so it is sent as 0, and no misreading can set one. Only on
    // Spansion's FL-S would that make the write fail.
    [[nodiscard]] StatusWord outgoing(StatusWord word) const {
        const Readiness& readiness = flash_.part().readiness;
        const bool must_repeat = readiness.error_mask != 0 && readiness.error_opcode == opcode::read_status;
        return must_repeat ? word : word & ~(before_ & layout_.mask(BitAccess::one_time));
    }

    // Whether WP# is low shows only in a write, and one to the volatile copy of SRP0 costs nothing. The reset
    // that follows must not be a way round that lock.
    void require_unlocked() {
        const StatusWord srp0 = before_ & layout_.mask("SRP0");
        if (srp0 == 0) return;
        write_status(flash_, srp0, 0, {.volatile_only = true, .temporary = true});
        write_status(flash_, srp0, srp0, {.volatile_only = true, .temporary = true});
    }

    void refuse(StatusWord bits, std::string_view why, const Phrase& hint) const {
        if (bits != 0)
            throw Error(Failure::refused, fmt::format("{} {}", bit_names(layout_, bits), why), hint);
    }

    void check() const {
        const StatusWord changed = before_ ^ wanted_;
        const StatusWord one_time = layout_.mask(BitAccess::one_time);
        if (how_.volatile_only && !layout_.has_volatile_write && !layout_.all_volatile &&
            (mask_ & ~layout_.volatile_bits) != 0) {
            throw Error(Failure::refused,
                        fmt::format("the {} has no volatile status write", flash_.part().name),
                        phrase("leave out {}", Setting::volatile_only));
        }
        refuse(changed & ~layout_.reachable_bits(), "cannot be written",
               "check the part's entry against its datasheet");
        refuse(changed & before_ & one_time, "is set for good and cannot be cleared",
               "leave it set, or replace the chip");
        if (how_.volatile_only)
            refuse(changed & one_time, "has no volatile copy",
                   phrase("leave out {}", Setting::volatile_only));
        const bool stays_volatile = how_.volatile_only && layout_.lock_down == LockDown::stored_for_good;
        if (!how_.permanent && !stays_volatile) {
            refuse(irreversible_bits(layout_, before_, wanted_), "can never be cleared once set",
                   permanent_hint());
        }
        if (!how_.permanent && !how_.restores) {
            refuse(changed & wanted_ & ~layout_.named_bits() & ~usual_protection_bits,
                   "is not known, so it may be a bit that can never be cleared",
                   "look it up in the datasheet, and " + permanent_hint());
        }
        if (to_send_ == 0) return;
        require(flash_.part(), Feature::status_write);
        if ((before_ & StatusLayout::answered(layout_.mask("SRP1"), before_)) != 0)
            throw write_ignored(layout_, before_, to_send_);
        refuse_silent_registers();
    }

    // A register that reads as all ones has not answered, and writing that back would set every lock in it.
    void refuse_silent_registers() const {
        for (const Op& write : status_commands(layout_, layout_.joined, to_send_, before_)) {
            if (std::ranges::count(write.out, 0xFF) == 0) continue;
            throw Error(Failure::refused, "a status register reads as all ones, so its bits cannot be kept",
                        "the chip may not be the part that it claims to be; check its marking");
        }
    }

    [[nodiscard]] StatusWord wrong_bits(StatusWord status) const {
        return (status ^ wanted_) & layout_.reachable_bits();
    }

    void send(const Batch& writes) {
        flash_.link().at_gentle_clock([&] {
            for (Op write : writes) {
                write.changes_chip = !how_.temporary;
                if (layout_.enable_with_50 || (how_.volatile_only && layout_.has_volatile_write)) {
                    flash_.bus().run({command(opcode::volatile_write_enable), write});
                } else {
                    flash_.start(write, "the status write");
                }
                flash_.wait_ready(layout_.write_time, "the status write");
            }
            flash_.bus().run({command(opcode::write_disable)});  // An ignored write may leave WEL set.
        });
    }

    // A part that ignores two bytes keeps its second register when it is sent one. Should it have taken
    // them after all and now lost that register, two bytes bring it back.
    void try_other_forms() {
        const StatusWord wrong = wrong_bits(idle_status(flash_));
        if (wrong == 0) return;
        send(status_commands(layout_, 1, wrong, outgoing(wanted_)));
        if ((wrong_bits(idle_status(flash_)) & register_bits(1)) != 0)
            send(status_commands(layout_, 2, register_bits(1), outgoing(wanted_)));
    }

    Flash& flash_;
    const StatusLayout& layout_;
    StatusWord mask_;
    StatusWrite how_;
    StatusWord before_ = 0;
    StatusWord wanted_ = 0;
    StatusWord to_send_ = 0;
};

}  // namespace

StatusWord bits_at_risk(const StatusLayout& layout, StatusWord mask) {
    StatusWord bits = 0;
    for (unsigned n = 0; n < layout.registers.size(); ++n) {
        if (n < layout.joined || (n < layout.longest && mask >> 8 * n != 0) || (mask & register_bits(n)) != 0)
            bits |= register_bits(n);
    }
    return bits & layout.reachable_bits() & ~layout.mask(BitAccess::one_time);
}

void check_status_write(Flash& flash, StatusWord mask, StatusWord value, StatusWrite how) {
    const StatusChange checked(flash, mask, value, std::move(how));
}

void restore_volatile_bits(Flash& flash) {
    if (const auto bits = flash.take_cleared_bits())
        flash.across_reset(*bits, [&] { set_volatile_copies(flash, *bits); });
}

void require_wp_high(Flash& flash) {
    const StatusWord srp0 = flash.part().status.mask("SRP0");
    StatusChange(flash, srp0, 0, {}).check_wp_pin();
}

void write_status(Flash& flash, StatusWord mask, StatusWord value, StatusWrite how) {
    StatusChange(flash, mask, value, std::move(how)).carry_out();
}

}  // namespace flashtool
