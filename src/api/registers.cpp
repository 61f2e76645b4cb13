// Programmer: protection, status bits and OTP.
#include "api/part_info.hpp"
#include "api/session.hpp"
#include "chip/defaults.hpp"
#include "nor/otp.hpp"
#include "nor/protection.hpp"
#include "nor/wake.hpp"
#include "ops/otp.hpp"
#include "ops/settings.hpp"

namespace flashtool {
namespace {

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
    return result_of(*session_, &Session::on_chip,
                     [](ChipSession& chip) { return flashtool::protected_ranges(chip.flash); });
}

std::optional<std::vector<Range>> Programmer::protected_ranges_if_known() {
    return result_of(*session_, &Session::on_chip,
                     [](ChipSession& chip) { return known_protected_ranges(chip.flash); });
}

std::vector<Range> Programmer::protectable_ranges() {
    return result_of(*session_, &Session::on_any_chip,
                     [](ChipSession& chip) { return flashtool::protectable_ranges(chip.flash.part()); });
}

void Programmer::protect(Range range, const ProtectOptions& options) {
    check_on_chip(detect().name, detect().size, range);
    session_->changing_chip([&](ChipSession& chip) { set_protection(chip, range, options); });
}

Status Programmer::status() {
    // A busy chip cannot be identified, but every part has WIP and WEL.
    std::optional<std::uint8_t> busy;
    if (!session_->options().chip.wake) session_->on_adapter([&] { busy = busy_status(session_->bus()); });
    if (busy) return status_of(minimal_status(), *busy);
    return result_of(*session_, &Session::on_chip, [](ChipSession& chip) {
        return status_of(chip.flash.part().status, chip.flash.read_status());
    });
}

void Programmer::set_status(const std::vector<StatusSetting>& settings, const StatusOptions& options) {
    const StatusBits bits = result_of(*session_, &Session::on_chip, [&](ChipSession& chip) {
        return resolve_settings(chip.flash.part(), settings);
    });
    session_->changing_chip([&](ChipSession& chip) { set_status_bits(chip, bits, options); });
}

void Programmer::check(const FinalSettings& settings, bool permanent) {
    session_->on_chip([&](ChipSession& chip) { check_final_settings(chip.flash, settings, permanent); });
}

void Programmer::apply(const FinalSettings& settings, bool permanent) {
    session_->changing_chip([&](ChipSession& chip) { apply_final_settings(chip, settings, permanent); });
}

OtpInfo Programmer::otp() {
    return result_of(*session_, &Session::on_chip, [](ChipSession& chip) {
        require(chip.flash.part(), Feature::otp);
        return part_info(chip.flash.part()).otp;
    });
}

Bytes Programmer::read_otp(unsigned number) {
    return result_of(*session_, &Session::on_chip,
                     [&](ChipSession& chip) { return flashtool::read_otp(chip.flash, number); });
}

bool Programmer::otp_is_locked(unsigned number) {
    return result_of(*session_, &Session::on_chip, [&](ChipSession& chip) {
        return is_locked(chip.flash, otp_register(chip.flash.part(), number));
    });
}

void Programmer::write_otp(const OtpContents& contents, const OtpOptions& options) {
    session_->on_chip([&](ChipSession& chip) { plan_otp(chip.flash, contents, options); });
    if (options.dry_run) return;
    session_->changing_chip(
        [&](ChipSession& chip) { flashtool::write_otp(chip, plan_otp(chip.flash, contents, options)); });
}

void Programmer::lock_otp(unsigned number, bool permanent) {
    check({.lock_otp = {number}}, permanent);
    apply({.lock_otp = {number}}, permanent);
}

}  // namespace flashtool
