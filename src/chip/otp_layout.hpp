// A part's OTP registers and unique ID, and the commands that reach them.
#pragma once

#include <array>

#include "chip/status_layout.hpp"

namespace flashtool {

// While the chip is in this mode, the array's own commands reach the OTP.
struct OtpMode {
    std::uint8_t enter = 0;
    std::uint8_t exit = 0;
    bool operator==(const OtpMode&) const = default;
};

struct OtpStyle {
    std::string_view name;
    std::uint8_t read = 0;
    std::uint8_t dummy_clocks = 8;
    std::uint8_t program = 0;
    std::optional<std::uint8_t> erase;
    std::uint8_t address_bytes = 3;
    std::optional<OtpMode> mode;
    bool programs_once = false;  // The first program command locks the register.
    bool operator==(const OtpStyle&) const = default;
};

// The first is Winbond's.
inline constexpr std::array otp_styles{
    OtpStyle{.name = "winbond", .read = 0x48, .program = 0x42, .erase = 0x44},
    OtpStyle{.name = "issi", .read = 0x68, .program = 0x62, .erase = 0x64},
    OtpStyle{.name = "macronix", .read = 0x03, .dummy_clocks = 0, .program = 0x02, .mode = {{0xB1, 0xC1}}},
    OtpStyle{.name = "eon",
             .read = 0x03,
             .dummy_clocks = 0,
             .program = 0x02,
             .erase = 0x20,
             .mode = {{0x3A, 0x04}}},
    OtpStyle{.name = "micron", .read = 0x4B, .program = 0x42},
    OtpStyle{.name = "issi-early", .read = 0x4B, .dummy_clocks = 0, .program = 0xB1},
    OtpStyle{.name = "sst", .read = 0x88, .program = 0xA5, .address_bytes = 2},
    OtpStyle{.name = "atmel", .read = 0x77, .dummy_clocks = 16, .program = 0x9B, .programs_once = true},
};

// A bit inside the OTP that locks a register when it is cleared.
struct OtpLockBit {
    std::uint64_t address = 0;
    std::uint8_t mask = 0;
    bool operator==(const OtpLockBit&) const = default;
};

// It has one kind of lock at most.
struct OtpRegister {
    unsigned number = 0;  // As in the datasheet.
    Range range;          // In the address space of the OTP commands.
    StatusWord lock = 0;  // Any of these status bits means locked.
    std::optional<OtpLockBit> lock_in_otp;
    std::uint8_t lock_in_mode = 0;  // A bit that 05h shows in OTP mode.
    bool operator==(const OtpRegister&) const = default;
};

struct Otp {
    OtpStyle style = otp_styles.front();
    std::vector<OtpRegister> registers;
    bool shared_erase = false;  // One erase may clear them all.
    bool operator==(const Otp&) const = default;
};

// How the unique ID is read; by default as on Winbond's parts.
struct UniqueId {
    unsigned bytes = 0;
    std::uint8_t opcode = 0x4B;
    std::uint8_t address_bytes = 3;
    std::uint32_t address = 0;
    std::uint8_t dummy_clocks = 8;
    unsigned skip = 0;       // Bytes of the reply before the ID.
    bool in_otp = false;     // It is read with the OTP's commands, at `address`.
    StatusWord only_if = 0;  // The bit that says whether the factory gave this chip one.
    bool operator==(const UniqueId&) const = default;
};

}  // namespace flashtool
