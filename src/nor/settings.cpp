#include "nor/settings.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "nor/otp.hpp"
#include "nor/protection.hpp"
#include "nor/status.hpp"

namespace flashtool {
namespace {

// Where a datasheet has named the bits, the others are reserved. Elsewhere they may have work.
StatusWord settable_bits(const Part& part) {
    const StatusLayout& layout = part.status;
    return layout.reachable_bits() & (part.origin == Origin::tables ? ~StatusWord{} : layout.named_bits());
}

StatusBits resolve(const Part& part, const StatusSetting& setting) {
    const StatusLayout& layout = part.status;
    const std::string name = upper(setting.name);
    for (unsigned n = 0; n < layout.registers.size(); ++n) {
        if (!equal_ignoring_case(layout.registers[n].name, name) && (n != 0 || name != "SR1")) continue;
        const StatusWord mask = settable_bits(part) & register_bits(n);
        if (mask == 0)
            throw Error(Failure::usage, "flashtool does not write " + name,
                        phrase("{} can", Action::transfer));
        if (setting.value <= 0xFF && (setting.value << 8 * n & ~mask) == 0)
            return {mask, setting.value << 8 * n};
        throw Error(Failure::usage,
                    fmt::format("only the bits {:02X}h of {} can be written", register_value(mask, n), name),
                    phrase("{} names them", Action::show_status));
    }
    const StatusWord settable = settable_bits(part) & layout.named_bits();
    const StatusWord mask =
        settable & layout.mask(name == "SRP" && layout.find(name) == nullptr ? "SRP0" : name);
    if (mask == 0) {
        throw Error(Failure::usage,
                    fmt::format("the {} has no status bit {} that can be written", part.name, name),
                    settable != 0
                        ? "it has " + bit_names(layout, settable)
                        : phrase("set the whole register, as in SR1=0, or name its bits in a chip file ({})",
                                 Setting::chipdb));
    }
    if (setting.value > 1) throw Error(Failure::usage, name + " is one bit", "set it to 0 or 1");
    return {mask, setting.value != 0 ? mask : 0};
}

// The journal has the bits beside those asked for while `write` runs. They stay there unless it has ended
// with the chip in contact.
void keeping_other_bits(SettingsJournal& journal, bool volatile_only,
                        const std::function<void(const KeepStatus&)>& write) {
    const auto keep = [&](StatusWord mask, StatusWord value) {
        journal.keep_status(mask, value, volatile_only);
    };
    const auto refusal = attempt([&] { write(keep); }, Failure::refused);
    journal.drop_registers();
    if (refusal) refusal->rethrow();
}

// Final settings, sorted into what can be changed again and what shuts later writes out.
struct SortedSettings {
    StatusWord value = 0;
    StatusWord ordinary = 0;
    StatusWord locks = 0;
    std::vector<OtpRegister> other_otp_locks;  // Those that are no status bit.
};

SortedSettings sorted(const Part& part, const FinalSettings& settings) {
    const StatusLayout& layout = part.status;
    const StatusBits bits = resolve_settings(part, settings.status);
    if (const StatusWord twice = settings.protect && part.protection ? bits.mask & part.protection->mask : 0;
        twice != 0) {
        throw Error(Failure::usage, bit_names(layout, twice) + " is also set by the protected range",
                    "leave one of them out");
    }
    const StatusWord locks =
        bits.value & (layout.mask(BitAccess::one_time) | layout.mask("SRP0") | layout.mask("SRP1"));
    SortedSettings result{bits.value, bits.mask & ~locks, locks};
    for (const unsigned number : settings.lock_otp) {
        const OtpRegister& target = otp_register(part, number);
        if (!can_be_locked(part, target)) {
            throw Error(
                Failure::refused,
                fmt::format("flashtool knows no way to lock OTP register {} of the {}", number, part.name),
                phrase("leave it unlocked, or look in the datasheet for a command to send with {}",
                       Action::transfer));
        }
        const StatusWord lock = target.lock & layout.reachable_bits();
        if ((result.ordinary & lock) != 0)
            throw Error(Failure::usage, bit_names(layout, lock) + " is both cleared and set",
                        "leave one of them out");
        if (lock == 0) result.other_otp_locks.push_back(target);
        result.locks |= lock;
        result.value |= lock;
    }
    return result;
}

std::vector<std::string> as_text(const StatusLayout& layout, StatusWord mask, StatusWord value) {
    std::vector<std::string> settings;
    for (const StatusBit& bit : layout.bits) {
        if ((mask & bit.mask()) != 0)
            settings.push_back(fmt::format("{}={:d}", bit.name, (value & bit.mask()) != 0));
    }
    return settings;
}

// A chip that a job has locked can be run again, and no write could reach it.
bool is_set_already(Flash& flash, const SortedSettings& plan, const FinalSettings& settings) {
    const StatusWord status = flash.read_status();
    return !flash.part().status.has_volatile_write && settings.lock_otp.empty() &&
           ((status ^ plan.value) & (plan.ordinary | plan.locks)) == 0 &&
           (!settings.protect || known_protected_ranges(flash) == normalize({*settings.protect}));
}

void refuse_otp_locks(const Part& part, const std::vector<unsigned>& numbers) {
    std::set<unsigned> all;
    for (const unsigned number : numbers) {
        for (const unsigned each : registers_locked_with(part, otp_register(part, number))) all.insert(each);
    }
    const auto names = transformed(all, [](unsigned number) { return std::to_string(number); });
    throw Error(
        Failure::refused,
        fmt::format("locking OTP register{} {} can never be undone", all.size() > 1 ? "s" : "", join(names)),
        permanent_hint());
}

}  // namespace

StatusBits resolve_settings(const Part& part, const std::vector<StatusSetting>& settings) {
    StatusBits all;
    for (const StatusSetting& setting : settings) {
        const StatusBits bits = resolve(part, setting);
        if ((all.mask & bits.mask & (all.value ^ bits.value)) != 0)
            throw Error(Failure::usage, upper(setting.name) + " is given twice, with different values",
                        "give it once");
        all = {all.mask | bits.mask, all.value | bits.value};
    }
    return all;
}

void set_status_bits(Flash& flash, SettingsJournal& journal, StatusBits bits, const StatusOptions& options) {
    keeping_other_bits(journal, options.volatile_only, [&](const KeepStatus& keep) {
        write_status(flash, bits.mask, bits.value,
                     {.volatile_only = options.volatile_only, .permanent = options.permanent, .keep = keep});
    });
    const StatusLayout& layout = flash.part().status;
    if (const StatusWord fleeting = bits.mask & layout.volatile_bits; fleeting != 0 && !options.volatile_only)
        flash.monitor().notice(bit_names(layout, fleeting) +
                               " is never stored, and lasts until the next power-up");
}

void set_protection(Flash& flash, SettingsJournal& journal, Range range, const ProtectOptions& options) {
    keeping_other_bits(journal, options.volatile_only,
                       [&](const KeepStatus& keep) { protect(flash, range, options, keep); });
}

std::vector<unsigned> registers_locked_with(const Part& part, const OtpRegister& target) {
    std::vector<unsigned> numbers;
    for (const OtpRegister& each : part.otp.value().registers) {
        if (each == target || (each.lock & target.lock & part.status.reachable_bits()) != 0)
            numbers.push_back(each.number);
    }
    return numbers;
}

FinalSteps final_steps(const Part& part, const FinalSettings& settings) {
    const StatusLayout& layout = part.status;
    const SortedSettings plan = sorted(part, settings);
    FinalSteps steps{as_text(layout, plan.ordinary, plan.value), as_text(layout, plan.locks, plan.value)};
    std::vector<std::string> for_good;
    if (const StatusWord bits = irreversible_bits(layout, 0, plan.locks); bits != 0)
        for_good.push_back(bit_names(layout, bits));
    for (const OtpRegister& each : plan.other_otp_locks) {
        steps.locks.push_back(fmt::format("OTP register {}", each.number));
        for_good.push_back("the lock of " + steps.locks.back());
    }
    steps.locks_for_good = join(for_good);
    if (settings.protect && part.block_locks != BlockLocks::lock_register) {
        const StatusWord bits = protection_bits(part, layout.factory, *settings.protect);
        steps.protect_for_good = bit_names(layout, bits & ~layout.factory & layout.mask(BitAccess::one_time));
    }
    return steps;
}

void check_final_settings(Flash& flash, const FinalSettings& settings, bool permanent) {
    const SortedSettings plan = sorted(flash.part(), settings);
    if (is_set_already(flash, plan, settings)) return;
    if (!permanent && !settings.lock_otp.empty()) refuse_otp_locks(flash.part(), settings.lock_otp);
    check_status_write(flash, plan.ordinary | plan.locks, plan.value, {.permanent = permanent});
    if (settings.protect) check_protect(flash, *settings.protect, {.permanent = permanent});
    if ((plan.ordinary | plan.locks) != 0 || settings.protect) require_wp_high(flash);
}

void apply_final_settings(Flash& flash, SettingsJournal& journal, const FinalSettings& settings,
                          bool permanent) {
    check_final_settings(flash, settings, permanent);
    // The last place to stop: a chip is never left with only some of its locks.
    flash.monitor().stop_if_cancelled();
    const SortedSettings plan = sorted(flash.part(), settings);
    if (plan.ordinary != 0) set_status_bits(flash, journal, {plan.ordinary, plan.value}, {});
    if (settings.protect) set_protection(flash, journal, *settings.protect, {.permanent = permanent});
    for (const OtpRegister& each : plan.other_otp_locks) lock_in_otp(flash, each);
    if (plan.locks != 0) set_status_bits(flash, journal, {plan.locks, plan.value}, {.permanent = permanent});
}

}  // namespace flashtool
