#include "nor/otp.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "nor/address_mode.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t otp_page_bytes = 256;

const OtpStyle& style_of(const Flash& flash) {
    return flash.part().otp.value().style;
}

std::uint8_t address_bytes_for(const Part& part, std::uint8_t usual) {
    return usual == 3 && part.addressing.always_four_bytes ? 4 : usual;
}

Op otp_op(const Flash& flash, std::uint8_t code, std::uint64_t address) {
    return {.opcode = code,
            .address_bytes = address_bytes_for(flash.part(), style_of(flash).address_bytes),
            .address = static_cast<std::uint32_t>(address)};
}

Batch otp_reads(Flash& flash, Range range) {
    const OtpStyle& style = style_of(flash);
    if (style.dummy_clocks == 0) flash.link().limit_clock(plain_read.max_clock.value());
    Batch reads;
    for (const Range page :
         split(range, std::min<std::uint64_t>(otp_page_bytes, flash.bus().facts().max_data))) {
        Op& op = reads.emplace_back(otp_op(flash, style.read, page.offset));
        op.dummy_clocks = style.dummy_clocks;
        op.in = page.length;
    }
    return reads;
}

Bytes read_in_otp_mode(Flash& flash, Batch reads) {
    if (const auto& mode = style_of(flash).mode) {
        reads.insert(reads.begin(), command(mode->enter));
        reads.push_back(command(mode->exit));
    }
    return flash.link().agreed(reads);
}

// A chip that lacks the OTP mode would take the command for its array. Unless both are blank there, that
// shows beforehand.
void change_otp(Flash& flash, Range range, const Op& op, Timing time, const std::string& what) {
    const auto& mode = style_of(flash).mode;
    const auto work = [&] {
        flash.link().at_gentle_clock([&] {
            if (mode) flash.link().send_until_heard({command(mode->enter)});
            flash.start(changing(op), what, mode ? Batch{command(mode->enter)} : Batch{});
            flash.wait_ready(time, what);
        });
    };
    with_plain_addresses(flash, [&] {
        if (!mode) return work();
        const Batch reads = otp_reads(flash, range);
        const Bytes array = flash.link().agreed(reads);
        if (!all_are(array, erased_byte) && read_in_otp_mode(flash, reads) == array) {
            throw Error(Failure::refused, "the OTP reads like the array, so the chip may have no OTP mode",
                        "check its marking: older parts with this ID lack OTP");
        }

        with_cleanup(work, [&] { flash.link().send_until_heard({command(mode->exit)}); });
        if (flash.link().agreed(reads) == array) return;
        throw Error(
            Failure::chip, fmt::format("the chip has no OTP mode, and {} reached the array", what),
            fmt::format("check its marking, and write {} of the array again; it held {}", to_string(range),
                        all_are(array, erased_byte) ? "only FFh" : format_hex(array)));
    });
}

}  // namespace

Bytes read_otp_bytes(Flash& flash, Range range) {
    Bytes bytes;
    with_plain_addresses(flash, [&] { bytes = read_in_otp_mode(flash, otp_reads(flash, range)); });
    return bytes;
}

void program_otp_bytes(Flash& flash, const Segment& segment) {
    const Part& part = flash.part();
    for (const Range page : split(segment.range(), std::min<std::uint64_t>({otp_page_bytes, part.page_size,
                                                                            flash.longest_program()}))) {
        Op op = otp_op(flash, style_of(flash).program, page.offset);
        const ByteView bytes = ByteView(segment.data).subspan(page.offset - segment.offset, page.length);
        op.out.assign(bytes.begin(), bytes.end());
        const Timing time{part.program_time.typical,
                          std::max(part.program_time.worst, default_program_time.worst)};
        change_otp(flash, page, op, time, "the OTP write");
    }
    flash.bus().run({command(opcode::write_disable)});
}

void erase_otp_register(Flash& flash, const OtpRegister& target) {
    const Part& part = flash.part();
    // It takes a sector's time.
    change_otp(flash, target.range, otp_op(flash, style_of(flash).erase.value(), target.range.offset),
               part.erases.empty() ? default_erase_time(4 * KiB) : part.erases.front().time,
               fmt::format("the erase of OTP register {}", target.number));
    flash.bus().run({command(opcode::write_disable)});
}

bool is_locked(Flash& flash, const OtpRegister& target) {
    if (const auto& bit = target.lock_in_otp)
        return (read_otp_bytes(flash, {bit->address, 1}).front() & bit->mask) == 0;
    if (target.lock_in_mode != 0)
        return (read_in_otp_mode(flash, {query(opcode::read_status, 1)}).front() & target.lock_in_mode) != 0;
    if (style_of(flash).programs_once) return !all_are(read_otp_bytes(flash, target.range), erased_byte);
    return (flash.read_status() & target.lock) != 0;
}

bool can_be_locked(const Part& part, const OtpRegister& target) {
    return target.lock_in_otp || (target.lock & part.status.reachable_bits()) != 0;
}

void lock_in_otp(Flash& flash, const OtpRegister& target) {
    const OtpLockBit& bit = target.lock_in_otp.value();
    if (!is_locked(flash, target))
        program_otp_bytes(flash, {bit.address, {static_cast<std::uint8_t>(~bit.mask)}});
    if (is_locked(flash, target)) return;
    throw Error(Failure::chip, fmt::format("the chip did not lock OTP register {}", target.number),
                "it may not be the part that it claims to be; check its marking");
}

Bytes read_unique_id(Flash& flash) {
    const auto& how = flash.part().unique_id;
    if (!how || (how->only_if != 0 && (flash.read_status() & how->only_if) == 0)) return {};
    Bytes id;
    if (how->in_otp) {
        id = read_otp_bytes(flash, {how->address, how->skip + how->bytes});
    } else {
        const Op read{.opcode = how->opcode,
                      .address_bytes = how->opcode == opcode::read_sfdp
                                           ? how->address_bytes
                                           : address_bytes_for(flash.part(), how->address_bytes),
                      .address = how->address,
                      .dummy_clocks = how->dummy_clocks,
                      .in = how->skip + how->bytes};
        const auto work = [&] { id = flash.link().agreed({read}); };
        how->address_bytes == 0 && how->dummy_clocks == 0 ? work() : with_plain_addresses(flash, work);
    }
    id.erase(id.begin(), id.begin() + how->skip);
    if (may_be_silence(id)) id.clear();
    return id;
}

Bytes require_unique_id(Flash& flash) {
    const Part& part = flash.part();
    require(part, Feature::unique_id);
    if (Bytes id = read_unique_id(flash); !id.empty()) return id;
    const UniqueId& how = part.unique_id.value();
    // The tables may be wrong about a part, and some makers program the ID only on request.
    if (how.only_if != 0 || how.opcode == opcode::read_id || part.origin != Origin::datasheet) {
        throw Error(Failure::refused, fmt::format("this {} was given no unique ID", part.name),
                    "write a serial number of your own into its OTP or its array");
    }
    throw Error(Failure::chip, "the chip's unique ID is blank",
                phrase("it may not be the part that it claims to be; run {}", Action::selftest));
}

}  // namespace flashtool
