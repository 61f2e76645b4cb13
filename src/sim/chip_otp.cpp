// A simulated chip's security registers.
#include "sim/chip.hpp"

namespace flashtool::sim {

const OtpRegister& Chip::otp_at(std::uint64_t address) const {
    for (const OtpRegister& each : part_.otp->registers) {
        if (contains(each.range, {address, 1})) return each;
    }
    throw violation("an address outside its OTP registers");
}

std::span<std::uint8_t> Chip::otp_zeros(const OtpRegister& otp) {
    const std::uint64_t start = (&otp - part_.otp->registers.data()) * otp.range.length;
    if (start + otp.range.length > state_.otp_zeros.size()) throw violation("it simulates only 4 KiB of OTP");
    return std::span(state_.otp_zeros).subspan(start, otp.range.length);
}

void Chip::add_otp_commands() {
    const auto read = [this](std::uint64_t address, std::uint64_t index) {
        const OtpRegister& otp = otp_at(address);
        return static_cast<std::uint8_t>(
            ~otp_zeros(otp)[(address - otp.range.offset + index) % otp.range.length]);
    };
    const auto program = [this](std::uint64_t address, ByteView data) {
        const OtpRegister& otp = otp_at(address);
        if (!may_change({}) || (state_.status & otp.lock) != 0) return;
        if (address % part_.page_size + data.size() > part_.page_size ||
            !contains(otp.range, {address, data.size()})) {
            throw violation("an OTP program wraps round its page");
        }
        work(part_.program_time, [&](bool whole) {
            for (std::size_t n = 0; n < (whole ? data.size() : data.size() / 2); ++n) {
                otp_zeros(otp)[address - otp.range.offset + n] |= static_cast<std::uint8_t>(~data[n]);
            }
        });
    };
    const auto erase = [this](std::uint64_t address, ByteView data) {
        const OtpRegister& otp = otp_at(address);
        if (!data.empty() || !may_change({}) || (state_.status & otp.lock) != 0) return;
        work(part_.erases.at(0).time, [&](bool) {
            std::ranges::fill(
                part_.otp->shared_erase ? std::span<std::uint8_t>(state_.otp_zeros) : otp_zeros(otp), 0);
        });
    };
    add_addressed(0x48, {}, {.dummy_clocks = 8, .output = read});
    add_addressed(0x42, {}, {.action = program});
    add_addressed(0x44, {}, {.action = erase});
}

}  // namespace flashtool::sim
