// Flash's status registers.
#include <fmt/core.h>

#include "base/text.hpp"
#include "nor/flash.hpp"

namespace flashtool {
namespace {

constexpr StatusWord register_bits(unsigned first, unsigned count) {
    return static_cast<StatusWord>(((std::uint64_t{1} << (8 * count)) - 1) << (8 * first));
}

Op register_write(std::uint8_t code, unsigned first, unsigned count, StatusWord value) {
    Op op = command(code);
    for (unsigned n = first; n < first + count; ++n)
        op.out.push_back(static_cast<std::uint8_t>(value >> (8 * n)));
    return op;
}

StatusWord reachable_bits(const StatusLayout& layout) {
    StatusWord bits = register_bits(0, layout.joined);
    for (unsigned n = layout.joined; n < layout.registers.size(); ++n) {
        if (layout.registers[n].write_opcode) bits |= register_bits(n, 1);
    }
    return bits & ~layout.mask(BitAccess::read_only) & ~StatusWord{status_busy | status_write_enabled};
}

Error write_ignored(const Part& part, StatusWord status) {
    const bool srp0 = (status & part.status.mask("SRP0")) != 0;
    if ((status & part.status.mask("SRP1")) != 0) {
        return {Failure::refused, "the status registers are " + describe_status_lock(part, status),
                srp0 ? "this cannot be undone; replace the chip" : "cycle the chip's power, then try again"};
    }
    if (srp0) {
        return {Failure::refused, "the status registers are locked: SRP0 is set and the WP# pin is low",
                "pull WP# (pin 3 of an 8-pin chip) up to the supply, then try again"};
    }
    return {Failure::refused, "the chip ignored the status write",
            "check that WP# (pin 3 of an 8-pin chip) is high, and look in its datasheet for a lock bit"};
}

}  // namespace

std::string bit_names(const StatusLayout& layout, StatusWord mask) {
    std::vector<std::string> names;
    for (unsigned position = 0; position < 32; ++position) {
        if ((mask >> position & 1) == 0) continue;
        const auto bit = std::ranges::find(layout.bits, position, &StatusBit::position);
        names.push_back(bit != layout.bits.end() ? bit->name : fmt::format("S{}", position));
    }
    return join(names);
}

std::string describe_status_lock(const Part& part, StatusWord status) {
    const bool srp0 = (status & part.status.mask("SRP0")) != 0;
    if ((status & part.status.mask("SRP1")) != 0) {
        return srp0 ? "locked for good by SRP1 and SRP0" : "locked by SRP1 until the power is cycled";
    }
    return srp0 ? "locked by SRP0 while the WP# pin is low" : "";
}

StatusWord irreversible_bits(const StatusLayout& layout, StatusWord before, StatusWord after) {
    const StatusWord both_locks = layout.mask("SRP0") | layout.mask("SRP1");
    const bool locks_for_good =
        layout.mask("SRP1") != 0 && (after & both_locks) == both_locks && (before & both_locks) != both_locks;
    return (after & ~before & layout.mask(BitAccess::one_time)) | (locks_for_good ? both_locks : 0);
}

StatusWord Flash::read_status() {
    Batch reads;
    for (const StatusRegister& each : part().status.registers) reads.push_back(query(each.read_opcode, 1));
    const Bytes values = link_.agreed(reads);
    StatusWord status = 0;
    for (std::size_t n = 0; n < values.size(); ++n) status |= StatusWord{values[n]} << (8 * n);
    // An idle chip has an ID, and a lifted clip must not pass for a status.
    if ((status & status_busy) == 0 || values.front() == 0xFF) link_.confirm_chip();
    return status;
}

void Flash::check_status_change(StatusWord before, StatusWord after, StatusWrite how) const {
    const StatusLayout& layout = part().status;
    const auto refuse = [&](StatusWord bits, std::string_view why, const char* hint) {
        if (bits != 0)
            throw Error(Failure::refused, fmt::format("{} {}", bit_names(layout, bits), why), hint);
    };
    const StatusWord one_time = layout.mask(BitAccess::one_time);

    refuse((before ^ after) & ~reachable_bits(layout), "cannot be written",
           "check the part's entry against its datasheet");
    refuse(before & ~after & one_time, "is set for good and cannot be cleared",
           "leave it set, or replace the chip");
    if (how.volatile_only) refuse(after & ~before & one_time, "has no volatile copy", "leave out --volatile");
    if (!how.permanent)
        refuse(irreversible_bits(layout, before, after), "can never be cleared once set",
               "add --permanent if you mean it");
}

void Flash::send_status(StatusWord changed, StatusWord value, StatusWrite how) {
    const StatusLayout& layout = part().status;
    Batch writes;
    if ((changed & register_bits(0, layout.joined)) != 0) {
        writes.push_back(register_write(opcode::write_status, 0, layout.joined, value));
    }
    for (unsigned n = layout.joined; n < layout.registers.size(); ++n) {
        const auto code = layout.registers[n].write_opcode;
        if (code && (changed & register_bits(n, 1)) != 0)
            writes.push_back(register_write(*code, n, 1, value));
    }
    // A lock goes in last, or it would shut the other writes out.
    if ((value & layout.mask("SRP0")) != 0 && (value & layout.mask("SRP1")) == 0)
        std::ranges::reverse(writes);
    for (const Op& write : writes) {
        if (layout.enable_with_50 || (how.volatile_only && layout.has_volatile_write)) {
            bus().run({command(opcode::volatile_write_enable), write});
        } else {
            start(write, "the status write");
        }
        wait_ready(layout.write_time, "the status write");
    }
    bus().run({command(opcode::write_disable)});  // An ignored write may leave WEL set.
}

void Flash::write_status(StatusWord mask, StatusWord value, StatusWrite how) {
    const StatusLayout& layout = part().status;
    if (how.volatile_only && !layout.has_volatile_write && !layout.all_volatile) {
        throw Error(Failure::refused, fmt::format("the {} has no volatile status write", part().name),
                    "leave out --volatile");
    }
    require_idle();
    const StatusWord before = read_status() & ~StatusWord{status_write_enabled};
    const StatusWord wanted = (before & ~mask) | (value & mask);
    check_status_change(before, wanted, how);
    // A volatile copy hides the stored bits, so there is no telling that those are right already.
    const bool hidden = layout.has_volatile_write && !how.volatile_only;
    const StatusWord to_send = (hidden ? mask : before ^ wanted) & reachable_bits(layout);
    if (to_send == 0) return;

    require(part(), Feature::status_write);
    send_status(to_send, wanted, how);
    const StatusWord after = read_status();
    const StatusWord wrong = (after ^ wanted) & reachable_bits(layout);
    if (wrong == 0) return;
    if (((after ^ before) & reachable_bits(layout)) == 0) throw write_ignored(part(), before);
    throw Error(Failure::chip,
                fmt::format("the status reads {:#06x} after writing {:#06x}: {} did not take", after, wanted,
                            bit_names(layout, wrong)),
                "the chip may not be the part that it claims to be; check its marking");
}

}  // namespace flashtool
