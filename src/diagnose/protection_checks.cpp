// The check of the self-test that tries write protection.
#include <fmt/format.h>

#include "base/units.hpp"
#include "diagnose/test_bed.hpp"
#include "nor/block_locks.hpp"
#include "nor/protection.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t probe_slot_bytes = 16;  // An ECC unit.

bool takes_program(TestBed& bed, std::uint64_t address) {
    const Range slot{address, probe_slot_bytes};
    const Bytes before = bed.array.read_bytes(slot);
    const ProgramCommand usual = bed.array.io().program;
    const std::uint64_t length = bed.part.program_style == ProgramStyle::page ? slot.length : 1;
    bed.flash.start(bed.placed(program_op(usual, {address, Bytes(length)}), usual.opcode4), "a program");
    try {
        bed.flash.wait_ready(bed.part.program_time, "a program");
    } catch (const Error& error) {
        if (error.failure() != Failure::chip || bed.part.readiness.error_mask == 0)
            throw;  // Such parts report a refusal.
    }
    bed.flash.bus().run({command(opcode::write_disable)});
    return bed.array.read_bytes(slot) != before;
}

// Each range is tried in its first and last sector, and in those beside it.
void try_range(TestBed& bed, Range range, std::uint64_t slot) {
    for (const std::uint64_t sector :
         {range.offset - 4 * KiB, range.offset, range.end() - 4 * KiB, range.end()}) {
        if (sector >= bed.part.size) continue;
        const bool inside = contains(range, {sector, 1});
        demand(takes_program(bed, sector + slot) != inside,
               fmt::format("with {} protected, a program at {:#x} {}", to_string(range), sector + slot,
                           inside ? "goes through" : "is refused"));
    }
}

}  // namespace

Finding check_protection(TestBed& bed) {
    const StatusWord status = bed.flash.read_status();
    if (uses_block_locks(bed.part, status) || !has(bed.part, Feature::status_write))
        return {.verdict = Verdict::skip, .detail = "its BP bits are not in force, or cannot be written"};
    const StatusWord mask = bed.part.protection.value().mask;
    const StatusWord one_time = bed.part.status.mask(BitAccess::one_time);
    std::uint64_t tried = 0;
    std::exception_ptr fault;
    try {
        for (const Range range : protectable_ranges(bed.part)) {
            const StatusWord bits = protection_bits(bed.part, status, range);
            if (((bits ^ status) & mask & one_time) != 0) continue;
            bed.prepared.change_status(mask, bits);
            try_range(bed, range, probe_slot_bytes * tried++);
        }
    } catch (const Error& error) {
        if (error.failure() == Failure::refused)
            return {.verdict = Verdict::skip, .detail = error.cause().words(bed.flash.monitor().wording())};
        if (error.failure() != Failure::chip && error.failure() != Failure::cancelled) throw;
        fault = std::current_exception();
    }
    bed.prepared.change_status(mask, status);
    if (fault) std::rethrow_exception(fault);
    return {.detail = fmt::format("{} ranges hold at both ends", tried)};
}

}  // namespace flashtool
