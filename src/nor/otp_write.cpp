#include "nor/otp_write.hpp"

#include <fmt/format.h>

#include "nor/otp.hpp"

namespace flashtool {
namespace {

void plan_erase(Flash& flash, const OtpContents& contents, const OtpRegister& erased, OtpPlan& plan) {
    const Otp& otp = flash.part().otp.value();
    if (!otp.style.erase) {
        throw Error(Failure::refused,
                    fmt::format("OTP register {} cannot be erased, and has other bits programmed there",
                                erased.number),
                    "use a part of it that is still blank, or a new chip");
    }
    plan.erases.push_back(erased.number);
    if (otp.shared_erase && plan.erases.size() > 1) return;
    for (const OtpRegister& each : otp.registers) {
        if (each.number != erased.number && !otp.shared_erase) continue;
        const Bytes old = read_otp(flash, each.number);
        plan.wanted.emplace(each.number, old);
        const auto replaced = contents.find(each.number);
        for (const Range rest : subtract(
                 {{0, old.size()}}, replaced != contents.end() ? ranges_of(replaced->second) : Ranges{})) {
            const ByteView bytes = ByteView(old).subspan(rest.offset, rest.length);
            if (!all_are(bytes, erased_byte))
                plan.neighbours.push_back({each.range.offset + rest.offset, {bytes.begin(), bytes.end()}});
        }
    }
}

// Spansion keeps the lock bits of all registers inside the first.
void refuse_lock_bits(const Otp& otp, const OtpRegister& target, ByteView old, ByteView wanted) {
    for (const OtpRegister& each : otp.registers) {
        if (!each.lock_in_otp || !contains(target.range, {each.lock_in_otp->address, 1})) continue;
        const std::uint64_t offset = each.lock_in_otp->address - target.range.offset;
        if (old[offset] == wanted[offset]) continue;
        throw Error(Failure::refused,
                    fmt::format("byte {:#x} of OTP register {} holds the lock bits of the registers", offset,
                                target.number),
                    phrase("use another register; {} sets those bits", Action::lock_otp));
    }
}

// With `erase_anyway`, since an erase that was cut leaves weak cells.
OtpPlan make_otp_plan(Flash& flash, const OtpContents& contents, bool erase_anyway) {
    OtpPlan plan;
    for (const auto& [number, image] : contents) {
        const OtpRegister& target = otp_register(flash.part(), number);
        const Bytes old = read_otp(flash, number);
        Bytes wanted = old;
        for (const Segment& segment : image) {
            std::ranges::copy(segment.data, wanted.begin() + static_cast<std::ptrdiff_t>(segment.offset));
        }
        const bool locked = is_locked(flash, target);
        if (wanted == old && (locked || !erase_anyway)) continue;
        if (locked) {
            throw Error(Failure::refused,
                        fmt::format("OTP register {} is locked for good, with other contents", number),
                        "use another register, or a new chip");
        }
        refuse_lock_bits(flash.part().otp.value(), target, old, wanted);
        const auto reachable = [](std::uint8_t from, std::uint8_t to) { return (to & ~from) == 0; };
        if (erase_anyway || !std::ranges::equal(old, wanted, reachable))
            plan_erase(flash, contents, target, plan);
        plan.wanted[number] = std::move(wanted);
    }
    std::ranges::sort(plan.neighbours, {}, &Segment::offset);
    return plan;
}

// Only the bytes that change are sent, since some parts take each of them only once.
void program_otp(Flash& flash, unsigned number, const Bytes& wanted) {
    const Bytes old = read_otp(flash, number);
    const auto first = std::ranges::mismatch(wanted, old).in1;
    if (first == wanted.end()) return;
    const auto end = std::mismatch(wanted.rbegin(), wanted.rend(), old.rbegin()).first.base();
    program_otp_bytes(
        flash, {otp_register(flash.part(), number).range.offset + (first - wanted.begin()), {first, end}});
    if (read_otp(flash, number) == wanted) return;
    throw Error(Failure::mismatch, fmt::format("the write to OTP register {} did not take", number),
                "check the marking: older parts with this ID may lack OTP; otherwise replace the chip");
}

void carry_out(Flash& flash, const OtpPlan& plan) {
    for (const unsigned number : plan.erases) erase_otp_register(flash, otp_register(flash.part(), number));
    for (const auto& [number, wanted] : plan.wanted) program_otp(flash, number, wanted);
}

}  // namespace

Bytes read_otp(Flash& flash, unsigned number) {
    return read_otp_bytes(flash, otp_register(flash.part(), number).range);
}

OtpPlan plan_otp(Flash& flash, const OtpContents& contents, const OtpOptions& options) {
    // So that success means the same every time, a lock refuses even a write that would change nothing.
    for (const auto& [number, image] : contents) {
        const OtpRegister& target = otp_register(flash.part(), number);
        for (const Segment& segment : image) otp_register(flash.part(), number, segment.range());
        if (!options.locked_may_match && is_locked(flash, target)) {
            throw Error(Failure::refused, fmt::format("OTP register {} is locked for good", number),
                        "use another register, or a new chip");
        }
    }
    OtpPlan plan = make_otp_plan(flash, contents, false);
    if (options.permanent || plan.wanted.empty() || flash.part().otp.value().style.erase) return plan;
    throw Error(Failure::refused,
                fmt::format("the OTP of the {} cannot be erased, so this write can never be undone",
                            flash.part().name),
                permanent_hint());
}

void write_otp(Flash& flash, SettingsJournal& journal, const OtpPlan& plan) {
    journal.keep_otp(plan.neighbours);
    carry_out(flash, plan);
    journal.drop_otp();
}

void restore_otp(Flash& flash, SettingsJournal& journal, std::string_view journals_part) {
    require(flash.part(), Feature::otp);
    const std::vector<OtpRegister>& registers = flash.part().otp.value().registers;
    OtpContents contents;
    for (const Segment& segment : journal.settings().otp) {
        const auto home = std::ranges::find_if(
            registers, [&](const OtpRegister& each) { return contains(each.range, segment.range()); });
        if (home == registers.end()) {
            throw Error(Failure::refused,
                        fmt::format("the journal's OTP bytes do not fit the {}", flash.part().name),
                        phrase("add {}", SettingUse{Setting::chip, std::string(journals_part)}));
        }
        contents[home->number].push_back({segment.offset - home->range.offset, segment.data});
    }
    carry_out(flash, make_otp_plan(flash, contents, true));
    journal.drop_otp();
}

}  // namespace flashtool
