#include "nor/protection.hpp"

#include <fmt/core.h>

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

StatusChange plan_lock(const Part& part, StatusLock lock) {
    const StatusWord srp0 = part.status.mask("SRP0");
    const StatusWord srp1 = part.status.mask("SRP1");
    if (lock == StatusLock::none) return {srp0 | srp1, 0};
    const bool by_pin = lock == StatusLock::wp_pin;
    if ((by_pin ? srp0 : srp1) == 0) {
        throw Error(Failure::refused,
                    fmt::format("the {} has no known {} bit", part.name, by_pin ? "SRP0" : "SRP1"),
                    by_pin || srp0 == 0 ? "leave out --lock" : "use --lock wp");
    }
    return {srp0 | srp1, by_pin ? srp0 : srp1};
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

Ranges protected_ranges(Flash& flash) {
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();
    if (uses_block_locks(part, status)) {
        AddressSpace space(flash);
        return locked_ranges(part, save_block_locks(flash, space));
    }
    const Protection& protection = protection_of(part);
    if (const auto range = protected_range(protection, status)) return normalize({*range});
    throw Error(Failure::refused,
                fmt::format("what {} protects on the {} is not known",
                            bit_names(part.status, status & protection.mask), part.name),
                "look it up in the datasheet, or clear it with `flashtool protect clear`");
}

StatusChange plan_protection(const Part& part, StatusWord status, Range range,
                             const ProtectOptions& options) {
    const Protection& protection = protection_of(part);
    const StatusWord one_time = part.status.mask(BitAccess::one_time);
    const StatusChange lock = options.lock ? plan_lock(part, *options.lock) : StatusChange{};
    if (range.empty()) return {(protection.mask & ~one_time) | lock.mask, lock.value};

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
    return {protection.mask | lock.mask, best->value | lock.value};
}

void protect(Flash& flash, Range range, const ProtectOptions& options) {
    const StatusWord status = flash.read_status();
    if (uses_block_locks(flash.part(), status)) {
        throw Error(Failure::refused,
                    fmt::format("block locks, not the BP bits, protect this {}", flash.part().name),
                    flash.part().block_locks == BlockLocks::wps
                        ? "go back to the BP bits with `flashtool status set WPS=0`"
                        : "they are all set at each power-up; write and erase lift them as needed");
    }
    const StatusChange change = plan_protection(flash.part(), status, range, options);
    flash.write_status(change.mask, change.value,
                       {.volatile_only = options.volatile_only, .permanent = options.permanent});
}

}  // namespace flashtool
