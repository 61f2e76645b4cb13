#include "nor/obstacles.hpp"

#include <fmt/format.h>

#include "chip/defaults.hpp"
#include "nor/block_locks.hpp"
#include "nor/protection.hpp"
#include "nor/status.hpp"

namespace flashtool {
namespace {

Error in_the_way(const Part& part, StatusWord status, const std::string& cause) {
    const std::string lock = describe_status_lock(part.status, status);
    return {Failure::refused, cause,
            phrase("add {} to lift the protection for this command, or remove it with {}", Setting::unprotect,
                   Action::clear_protection) +
                (lock.empty() ? "" : "; the status registers are " + lock)};
}

Obstacles from_block_locks(Flash& flash, const Ranges& ranges, bool unprotect) {
    const Ranges locked = protected_ranges(flash);
    const Ranges blocked = intersect(locked, ranges);
    if (blocked.empty()) return {.staying = locked, .allows_chip_erase = locked.empty()};
    // Locks as they are at power-up are nobody's choice. WPS is the owner's, and so are other locks.
    if (unprotect || (flash.part().starts_locked() && locked == Ranges{flash.part().whole()}))
        return {.lift_block_locks = true};
    throw Error(Failure::refused,
                to_string(blocked) + " is protected by block locks" +
                    (flash.part().starts_locked() ? "" : ", since WPS is set"),
                phrase("add {} to lift them for this command", Setting::unprotect));
}

// The BP bits are void while WPS is set, and where the locks cannot be read, only clearing it lifts them.
Obstacles from_unknown_locks(Flash& flash, StatusWord status, bool unprotect) {
    const StatusBit& wps = *flash.part().status.find("WPS");
    if (unprotect && wps.access == BitAccess::writable)
        return {.bits_to_clear = wps.mask() | (status & bits_that_unprotect(flash))};
    if (unprotect) return {.allows_chip_erase = false};
    throw Error(Failure::refused,
                fmt::format("{} is set, so block locks may protect any part of the chip", wps.name),
                phrase("add {} to write all the same; the result is verified", Setting::unprotect));
}

// Datasheets promise a chip erase with the level bits clear, not whenever nothing is protected. On an SST25,
// even a BP3 that protects nothing is in its way.
bool allows_chip_erase(const Part& part, StatusWord status) {
    const StatusWord level = part.protection ? part.protection->level_mask : usual_bp_bits;
    return (status & (level | (part.status.all_volatile ? part.status.mask("BP3") : 0))) == 0;
}

Obstacles from_status_bits(Flash& flash, const Ranges& ranges, bool unprotect) {
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();
    const auto range = known_protected_ranges(flash);
    const StatusWord level =
        status & (part.protection ? part.protection->level_mask : usual_bp_bits | part.status.mask("CMP"));
    if (!range && level == 0 && !unprotect) return {};
    const Ranges covered = range.value_or(Ranges{part.whole()});

    if (intersect(covered, ranges).empty())
        return {.staying = covered, .allows_chip_erase = allows_chip_erase(part, status)};
    if (unprotect || (part.status.all_volatile && covered == Ranges{part.whole()})) {
        const StatusWord bits = status & bits_that_unprotect(flash);
        return {.bits_to_clear = bits, .allows_chip_erase = allows_chip_erase(part, status & ~bits)};
    }
    if (!part.protection) {
        throw in_the_way(
            part, status,
            fmt::format("the status ({:02X}h) suggests protection, and how the {} protects is not known",
                        status & 0xFF, part.name));
    }
    const std::string bits = bit_names(part.status, status & part.protection->mask);
    throw in_the_way(
        part, status,
        range ? fmt::format("{} is write-protected by {}", to_string(*range), bits)
              : fmt::format("the chip is write-protected by {}, over a range that is not known", bits));
}

}  // namespace

Obstacles find_obstacles(Flash& flash, const Ranges& ranges, bool unprotect) {
    const StatusWord status = flash.read_status();
    if (uses_block_locks(flash.part(), status)) return from_block_locks(flash, ranges, unprotect);
    Obstacles obstacles = wps_is_set(flash.part(), status) ? from_unknown_locks(flash, status, unprotect)
                                                           : from_status_bits(flash, ranges, unprotect);
    if (obstacles.bits_to_clear != 0)
        check_status_write(flash, obstacles.bits_to_clear, 0, temporary_write(flash.part()));
    return obstacles;
}

}  // namespace flashtool
