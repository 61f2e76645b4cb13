#include "nor/protection.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <tuple>

#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "nor/block_locks.hpp"

namespace flashtool {
namespace {

constexpr StatusWord usual_complement_bit = 1 << 14;

const Protection& protection_of(const Part& part) {
    if (!part.protection) require(part, Feature::protection);
    return part.protection.value();
}

// Throws unless the BP bits are in force.
void require_bp_bits(const Part& part, StatusWord status) {
    if (const StatusBit* wps = part.status.find("WPS"); wps_is_set(part, status)) {
        throw Error(
            Failure::refused,
            fmt::format("{} is set, so block locks protect the chip in place of its BP bits", wps->name),
            wps->access == BitAccess::writable
                ? phrase("clear it with {}", ActionUse{.action = Action::set_status, .operand = "WPS=0"})
                : phrase("that is for good; write with {} to lift the locks", Setting::unprotect));
    }
    if (part.starts_locked()) {
        throw Error(Failure::refused, fmt::format("the {} has block locks in place of BP bits", part.name),
                    "they are all set at each power-up; write and erase lift them as needed");
    }
}

StatusWord lock_bits(const Part& part, StatusLock lock) {
    const SettingUse by_pin{Setting::lock, "wp"};
    const StatusWord pin = part.status.mask("SRP0");
    const StatusWord supply = part.status.mask("SRP1");
    if (pin == 0 || (lock >= StatusLock::power_cycle && supply == 0)) {
        throw Error(Failure::refused,
                    fmt::format("the {} has no {} bit that flashtool knows of", part.name,
                                pin == 0 ? "SRP0" : "SRP1"),
                    pin == 0 ? phrase("leave out {}, or name the bit in a chip file ({})", Setting::lock,
                                      Setting::chipdb)
                             : phrase("use {}", by_pin));
    }
    if (lock == StatusLock::permanent && part.status.lock_down == LockDown::until_power_cycle) {
        throw Error(
            Failure::refused, fmt::format("no status bit locks the {} for good", part.name),
            phrase("use {} with WP# tied low, or {}", by_pin, SettingUse{Setting::lock, "power-cycle"}));
    }
    return std::array{StatusWord{0}, pin, supply, pin | supply}.at(static_cast<std::size_t>(lock));
}

Phrase as_settings(Range range) {
    return phrase("{} {} ({}, {})", SettingUse{Setting::offset, range.offset},
                  SettingUse{Setting::length, range.length}, to_string(range), format_size(range.length));
}

// Offers the smallest range that holds the one asked for, and the largest inside it.
Error impossible_range(const Part& part, Range wanted) {
    const Ranges possible = protectable_ranges(part);
    Phrase nearest;
    const auto outer = std::ranges::find_if(possible, [&](Range each) { return contains(each, wanted); });
    const auto inner =
        std::find_if(possible.rbegin(), possible.rend(), [&](Range each) { return contains(wanted, each); });
    if (outer != possible.end()) nearest = as_settings(*outer);
    if (inner != possible.rend()) nearest += (nearest.empty() ? "" : ", or ") + as_settings(*inner);
    return {Failure::usage, fmt::format("the {} cannot protect exactly {}", part.name, to_string(wanted)),
            phrase("the nearest possible: {}; {} shows all", nearest, Action::list_protectable)};
}

void check_lock_register(const Part& part, Range range, const ProtectOptions& options) {
    if (options.lock.value_or(StatusLock::none) != StatusLock::none) {
        throw Error(Failure::refused,
                    phrase("{} is not supported on the {}, which protects each block separately",
                           Setting::lock, part.name),
                    phrase("leave out {}", Setting::lock));
    }
    Ranges touched = lock_units(part);
    std::erase_if(touched, [&](Range unit) { return !overlaps(unit, range); });
    if (const Ranges whole = normalize(touched); whole != normalize({range})) {
        throw Error(Failure::usage,
                    fmt::format("the {} cannot protect exactly {}", part.name, to_string(range)),
                    "it locks whole blocks; the nearest possible: " + as_settings(whole.front()));
    }
}

struct ProtectionChange {
    StatusWord mask = 0;
    StatusWord value = 0;
    StatusWord volatile_lock = 0;
};

// Where a part stores SRP1 for good, a lock until the next power-up has to go into the volatile copy.
ProtectionChange checked_change(Flash& flash, Range range, const ProtectOptions& options) {
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();
    require_bp_bits(part, status);
    const bool has_bits = part.protection || !range.empty();
    StatusWord mask = has_bits ? protection_of(part).mask : bits_that_unprotect(flash);
    StatusWord value = has_bits ? protection_bits(part, status, range) : 0;
    if (options.lock) {
        value |= lock_bits(part, *options.lock);
        mask |= part.status.mask("SRP0") | part.status.mask("SRP1");
    }
    const bool locks_apart =
        options.lock == StatusLock::power_cycle && part.status.lock_down == LockDown::stored_for_good;
    const StatusWord apart = locks_apart ? part.status.mask("SRP1") : 0;
    check_status_write(flash, apart, apart, {.volatile_only = locks_apart});
    check_status_write(flash, mask & ~apart, value, {options.volatile_only, options.permanent});
    return {mask & ~apart, value, apart};
}

}  // namespace

Ranges protectable_ranges(const Part& part) {
    if (part.block_locks == BlockLocks::lock_register) return lock_units(part);
    require(part, Feature::protection);
    Ranges ranges;
    for (const ProtectionRow& row : protection_of(part).rows) {
        if (!row.range.empty() && std::ranges::count(ranges, row.range) == 0) ranges.push_back(row.range);
    }
    std::ranges::sort(ranges, {}, [](Range range) { return std::pair(range.length, range.offset); });
    return ranges;
}

std::optional<Ranges> known_protected_ranges(Flash& flash) {
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();
    if (uses_block_locks(part, status)) {
        AddressSpace space(flash);
        return locked_ranges(part, save_block_locks(flash, space));
    }
    if (!part.protection || wps_is_set(part, status) ||
        StatusLayout::answered(part.protection->mask, status) != part.protection->mask) {
        return std::nullopt;
    }
    const auto range = protected_range(*part.protection, status);
    return range ? std::optional(normalize({*range})) : std::nullopt;
}

Ranges protected_ranges(Flash& flash) {
    if (auto ranges = known_protected_ranges(flash)) return std::move(*ranges);
    const Part& part = flash.part();
    const StatusWord status = flash.read_status();
    require_bp_bits(part, status);
    const std::string bits = bit_names(part.status, status & protection_of(part).mask);
    if (part.disputed.contains(Feature::protection)) throw ask_for_name(part, "what " + bits + " protects");
    throw Error(Failure::refused, fmt::format("what {} protects on the {} is not known", bits, part.name),
                phrase("look it up in the datasheet, or clear it with {}", Action::clear_protection));
}

StatusWord bits_that_unprotect(Flash& flash) {
    if (const auto& protection = flash.part().protection) return protection->level_mask;
    flash.look_for_second_register();
    const StatusLayout& layout = flash.part().status;
    StatusWord bits = layout.mask("CMP") | (usual_protection_bits & ~layout.named_bits());
    for (const StatusBit& bit : layout.bits) {
        if (bit.name.starts_with("BP") && bit.access == BitAccess::writable && bit.position < 8)
            bits |= bit.mask();
    }
    const StatusWord status = flash.read_status();
    if (layout.reads_with(read_sr2) &&
        (status & StatusLayout::answered(usual_complement_bit & ~layout.named_bits(), status)) != 0) {
        throw Error(
            Failure::refused,
            fmt::format("bit 6 of SR2 is set. On most parts it inverts the protection, so that clearing the "
                        "BP bits would protect everything; what it does on the {} is not known",
                        flash.part().name),
            phrase("describe the part and its protection in a chip file ({})", Setting::chipdb));
    }
    return bits;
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
    if (best == nullptr && part.disputed.contains(Feature::protection))
        throw ask_for_name(part, "what they can protect");
    if (best == nullptr) throw impossible_range(part, range);
    return best->value;
}

void check_protect(Flash& flash, Range range, const ProtectOptions& options) {
    if (flash.part().block_locks == BlockLocks::lock_register)
        return check_lock_register(flash.part(), range, options);
    checked_change(flash, range, options);
}

void protect(Flash& flash, Range range, const ProtectOptions& options, const KeepStatus& keep) {
    const Part& part = flash.part();
    const bool by_register = part.block_locks == BlockLocks::lock_register;
    if (by_register) {
        check_lock_register(part, range, options);
        set_lock_register(flash, range);
    } else {
        const auto [mask, value, lock] = checked_change(flash, range, options);
        write_status(flash, mask, value,
                     {.volatile_only = options.volatile_only, .permanent = options.permanent, .keep = keep});
        if (lock != 0) write_status(flash, lock, lock, {.volatile_only = true});
    }
    if (options.lock == StatusLock::wp && (flash.read_status() & part.quad_enable.value_or(0)) != 0)
        flash.monitor().warning("QE is set, so the WP# pin is a data line and locks nothing");
    if ((by_register || part.status.all_volatile) && !options.volatile_only)
        flash.monitor().notice(
            fmt::format("this lasts until the next power-up, when the {} protects all of itself", part.name));
}

}  // namespace flashtool
