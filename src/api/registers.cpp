// Programmer: protection, status bits and OTP.
#include "api/session.hpp"
#include "chip/defaults.hpp"
#include "nor/otp.hpp"
#include "nor/otp_write.hpp"
#include "nor/protection.hpp"
#include "nor/settings.hpp"
#include "nor/wake.hpp"

namespace flashtool {
namespace {

// For a change beside the array, which may have to keep other bits in a journal.
void change_registers(Session& session, const std::function<void(Flash&, SettingsJournal&)>& change) {
    session.changing_chip([&](Chip& chip) {
        Journal journal = session.journals().start();
        change(flash_of(chip), journal);
    });
}

Status status_of(const StatusLayout& layout, StatusWord word) {
    Status status{
        .word = word, .lock = describe_status_lock(layout, word), .lock_kind = status_lock(layout, word)};
    for (unsigned n = 0; n < layout.registers.size(); ++n) {
        StatusRegisterValue& each = status.registers.emplace_back(
            StatusRegisterValue{layout.registers[n].name, register_value(word, n)});
        for (unsigned position = 8 * n + 8; position-- > 8 * n;) {
            if (const StatusBit* bit = layout.at(position)) {
                each.bits.push_back({bit->name, bit->usual_name, (word & bit->mask()) != 0,
                                     bit->access == BitAccess::one_time});
            }
        }
    }
    return status;
}

}  // namespace

std::vector<Range> Programmer::protected_ranges() {
    return on_flash(*session_, [](Flash& flash) { return flashtool::protected_ranges(flash); });
}

std::optional<std::vector<Range>> Programmer::protected_ranges_if_known() {
    return on_flash(*session_, [](Flash& flash) { return known_protected_ranges(flash); });
}

std::vector<Range> Programmer::protectable_ranges() {
    return flashtool::protectable_ranges(session_->nor_identity().part);
}

void Programmer::protect(Range range, const ProtectOptions& options) {
    check_on_chip(detect().name, detect().size, range);
    change_registers(*session_, [&](Flash& flash, SettingsJournal& journal) {
        set_protection(flash, journal, range, options);
    });
}

Status Programmer::status() {
    // A busy chip cannot be identified, but every part has WIP and WEL.
    std::optional<std::uint8_t> busy;
    if (!session_->options().chip.wake) session_->on_adapter([&] { busy = busy_status(session_->bus()); });
    if (busy) return status_of(minimal_status(), *busy);
    return on_flash(*session_,
                    [](Flash& flash) { return status_of(flash.part().status, flash.read_status()); });
}

void Programmer::set_status(const std::vector<StatusSetting>& settings, const StatusOptions& options) {
    const StatusBits bits =
        on_flash(*session_, [&](Flash& flash) { return resolve_settings(flash.part(), settings); });
    change_registers(*session_, [&](Flash& flash, SettingsJournal& journal) {
        set_status_bits(flash, journal, bits, options);
    });
}

void Programmer::check(const FinalSettings& settings, bool permanent) {
    session_->on_chip([&](Chip& chip) { check_final_settings(flash_of(chip), settings, permanent); });
}

void Programmer::apply(const FinalSettings& settings, bool permanent) {
    change_registers(*session_, [&](Flash& flash, SettingsJournal& journal) {
        apply_final_settings(flash, journal, settings, permanent);
    });
}

OtpInfo Programmer::otp() {
    return on_flash(*session_, [](Flash& flash) {
        require(flash.part(), Feature::otp);
        return part_info(flash.part()).otp;
    });
}

Bytes Programmer::read_otp(unsigned number) {
    return on_flash(*session_, [&](Flash& flash) { return flashtool::read_otp(flash, number); });
}

bool Programmer::otp_is_locked(unsigned number) {
    return on_flash(*session_,
                    [&](Flash& flash) { return is_locked(flash, otp_register(flash.part(), number)); });
}

void Programmer::write_otp(const OtpContents& contents, const OtpOptions& options) {
    session_->on_chip([&](Chip& chip) { plan_otp(flash_of(chip), contents, options); });
    if (options.dry_run) return;
    change_registers(*session_, [&](Flash& flash, SettingsJournal& journal) {
        flashtool::write_otp(flash, journal, plan_otp(flash, contents, options));
    });
}

void Programmer::lock_otp(unsigned number, bool permanent) {
    check({.lock_otp = {number}}, permanent);
    apply({.lock_otp = {number}}, permanent);
}

}  // namespace flashtool
