// The memories beside the array: status and configuration bits, and OTP.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "flashtool/options.hpp"

namespace flashtool {

struct StatusBitValue {
    std::string name;        ///< As in the datasheet: "SRWD".
    std::string usual_name;  ///< What other makers call it, if that differs: "SRP0".
    bool set = false;
    bool one_time = false;
};

struct StatusRegisterValue {
    std::string name;  ///< "SR1"
    std::uint8_t value = 0;
    std::vector<StatusBitValue> bits;  ///< Those whose meaning is known, from bit 7 down.
};

struct Status {
    std::uint64_t word = 0;  ///< All registers, the first in the low byte.
    std::vector<StatusRegisterValue> registers;
    std::string lock;  ///< What keeps the registers from being written, in words; empty if nothing does.
    StatusLock lock_kind = StatusLock::none;
};

/// A bit and 0 or 1, or a register and a byte. Letter case is ignored.
struct StatusSetting {
    std::string name;
    std::uint64_t value = 0;
};

struct StatusOptions {
    bool volatile_only = false;  ///< Lasts until the power is cycled.
    bool permanent = false;      ///< Allow what can never be undone.
};

struct OtpRegisterInfo {
    unsigned number = 0;  ///< As in the datasheet.
    std::uint64_t size = 0;
    std::string lock;                  ///< The name of its lock bit; empty where none is known.
    std::vector<unsigned> locks_with;  ///< Every register that the same lock covers, this one included.
};

struct OtpInfo {
    std::vector<OtpRegisterInfo> registers;  ///< Empty where the part has no OTP that flashtool knows of.
    bool erasable = false;
    bool shared_erase = false;  ///< One erase clears them all; flashtool puts the others back.
};

/// By register number, with offsets from each register's start.
using OtpContents = std::map<unsigned, Image>;

struct OtpOptions {
    bool permanent = false;  ///< Allow a write to OTP that cannot be erased.
    bool dry_run = false;    ///< Throw what a write would, but change nothing.
    /// Accept a locked register that holds these bytes already.
    bool locked_may_match = false;
};

/// What a finished chip is set to, once its contents are written.
struct FinalSettings {
    std::vector<StatusSetting> status;  ///< Single bits.
    std::optional<Range> protect;
    std::vector<unsigned> lock_otp;
};

/// The steps that FinalSettings come to on one part, in their order.
struct FinalSteps {
    std::vector<std::string> settings;  ///< "QE=1"
    std::vector<std::string> locks;     ///< "SRP0=1", "OTP register 1"
    std::string protect_for_good;       ///< The one-time bits that the protected range needs.
    std::string locks_for_good;         ///< Those of the locks that can never be undone.
};

}  // namespace flashtool
