#include "ops/obstacles.hpp"

#include <fmt/core.h>

#include "nor/protection.hpp"

namespace flashtool {
namespace {

// BP0 to BP2 are here on nearly every part.
constexpr StatusWord usual_protection_bits = 0x1C;

Error in_the_way(const Part& part, StatusWord status, const std::string& cause) {
    const std::string lock = describe_status_lock(part, status);
    return {Failure::refused, cause,
            "add --unprotect to lift the protection for this command, or remove it with `flashtool protect "
            "clear`" +
                (lock.empty() ? "" : "; the status registers are " + lock)};
}

}  // namespace

Obstacles find_obstacles(Flash& flash, const Ranges& ranges, bool unprotect) {
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();

    if (!part.protection) {
        if ((status & usual_protection_bits) == 0) return {};
        throw Error(
            Failure::refused,
            fmt::format("the status ({:02X}h) suggests protection, and how the {} protects is not known",
                        status & 0xFF, part.name),
            "describe the part and its protection in a --chipdb file");
    }
    const Protection& protection = *part.protection;
    const StatusWord level = status & protection.level_mask;
    const Ranges covered = protected_ranges(flash);
    // Datasheets promise a chip erase with the level bits clear, not whenever nothing is protected.
    if (intersect(covered, ranges).empty()) return {.staying = covered, .allows_chip_erase = level == 0};
    if (unprotect) return {.bits_to_clear = level};
    throw in_the_way(part, status,
                     fmt::format("{} is write-protected by {}", to_string(covered),
                                 bit_names(part.status, status & protection.mask)));
}

}  // namespace flashtool
