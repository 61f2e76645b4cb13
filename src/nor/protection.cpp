#include "nor/protection.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <tuple>

#include "base/text.hpp"
#include "base/units.hpp"
#include "nor/block_locks.hpp"

namespace flashtool {
namespace {

const Protection& protection_of(const Part& part) {
    if (!part.protection) require(part, Feature::protection);
    return part.protection.value();
}

// The status, provided that its BP bits are in force.
StatusWord status_with_table(Flash& flash) {
    const StatusWord status = flash.read_status();
    if (wps_is_set(flash.part(), status)) {
        throw Error(Failure::refused, "WPS is set, so block locks protect the chip in place of its BP bits",
                    "clear it with `flashtool status set WPS=0`");
    }
    if (uses_block_locks(flash.part(), status)) {
        throw Error(Failure::refused,
                    fmt::format("the {} has block locks in place of BP bits", flash.part().name),
                    "they are all set at each power-up; write and erase lift them as needed");
    }
    return status;
}

StatusWord lock_bits(const Part& part, StatusLock lock) {
    const StatusWord pin = part.status.mask("SRP0");
    const StatusWord supply = part.status.mask("SRP1");
    if (pin == 0 || (lock >= StatusLock::power_cycle && supply == 0)) {
        throw Error(Failure::refused,
                    fmt::format("the {} has no {} bit that flashtool knows of", part.name,
                                pin == 0 ? "SRP0" : "SRP1"),
                    pin == 0 ? "leave out --lock, or name the bit in a --chipdb file" : "use --lock wp");
    }
    return std::array{StatusWord{0}, pin, supply, pin | supply}.at(static_cast<std::size_t>(lock));
}

std::string as_options(Range range) {
    return fmt::format("--offset {:#x} --length {:#x} ({}, {})", range.offset, range.length, to_string(range),
                       format_size(range.length));
}

// Offers the smallest range that holds the one asked for, and the largest inside it.
Error impossible_range(const Part& part, Range wanted) {
    const Ranges possible = protectable_ranges(part);
    std::vector<std::string> nearest;
    const auto outer = std::ranges::find_if(possible, [&](Range each) { return contains(each, wanted); });
    const auto inner =
        std::find_if(possible.rbegin(), possible.rend(), [&](Range each) { return contains(wanted, each); });
    if (outer != possible.end()) nearest.push_back(as_options(*outer));
    if (inner != possible.rend()) nearest.push_back(as_options(*inner));
    return {
        Failure::usage, fmt::format("the {} cannot protect exactly {}", part.name, to_string(wanted)),
        fmt::format("the nearest possible: {}; `flashtool protect list` shows all", join(nearest, ", or "))};
}

}  // namespace

Ranges protectable_ranges(const Part& part) {
    require(part, Feature::protection);
    Ranges ranges;
    for (const ProtectionRow& row : protection_of(part).rows) {
        if (!row.range.empty() && std::ranges::count(ranges, row.range) == 0) ranges.push_back(row.range);
    }
    std::ranges::sort(ranges, {}, [](Range range) { return std::pair(range.length, range.offset); });
    return ranges;
}

std::optional<Ranges> known_protected_ranges(Flash& flash) {
    if (uses_block_locks(flash.part(), flash.read_status())) {
        AddressSpace space(flash);
        return locked_ranges(flash.part(), save_block_locks(flash, space));
    }
    const auto range = protected_range(protection_of(flash.part()), status_with_table(flash));
    return range ? std::optional(normalize({*range})) : std::nullopt;
}

Ranges protected_ranges(Flash& flash) {
    if (auto ranges = known_protected_ranges(flash)) return std::move(*ranges);
    const Part& part = flash.part();
    throw Error(
        Failure::refused,
        fmt::format("what {} protects on the {} is not known",
                    bit_names(part.status, flash.read_status() & protection_of(part).mask), part.name),
        "look it up in the datasheet, or clear it with `flashtool protect clear`");
}

StatusWord protection_bits(const Part& part, StatusWord status, Range range) {
    const Protection& protection = protection_of(part);
    const StatusWord one_time = part.status.mask(BitAccess::one_time);
    if (range.empty()) return status & protection.mask & one_time;

    // One-time bits last of all; then without CMP, which many boot loaders do not know; then the least
    // change.
    const auto cost = [&](const ProtectionRow& row) {
        const StatusWord changed = (row.value ^ status) & protection.mask;
        return std::tuple(changed & one_time, row.value & part.status.mask("CMP"), std::popcount(changed));
    };
    const ProtectionRow* best = nullptr;
    for (const ProtectionRow& row : protection.rows) {
        if (row.range == range && (best == nullptr || cost(row) < cost(*best))) best = &row;
    }
    if (best == nullptr) throw impossible_range(part, range);
    return best->value;
}

void protect(Flash& flash, Range range, const ProtectOptions& options) {
    const Part& part = flash.part();
    const StatusWord status = status_with_table(flash);
    StatusWord mask = protection_of(part).mask;
    StatusWord value = protection_bits(part, status, range);
    if (options.lock) {
        value |= lock_bits(part, *options.lock);
        mask |= part.status.mask("SRP0") | part.status.mask("SRP1");
    }
    flash.write_status(mask, value, {.volatile_only = options.volatile_only, .permanent = options.permanent});
    if (options.lock == StatusLock::wp && (status & part.quad_enable.value_or(0)) != 0)
        flash.monitor().warning("QE is set, so the WP# pin is a data line and locks nothing");
}

}  // namespace flashtool
