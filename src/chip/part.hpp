// What a part is. An empty optional or list means that the part lacks the feature, or that nobody knows.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "base/range.hpp"

namespace flashtool {

// No ID is longer, with all its 7Fh bytes before the maker.
inline constexpr std::size_t id_reply_bytes = 12;

struct Timing {
    Duration typical{};
    Duration worst{};
    bool operator==(const Timing&) const = default;
};

// `opcode4` is the twin that takes four address bytes in any mode.
struct ReadCommand {
    IoMode mode = IoMode::single;
    std::uint8_t opcode = 0;
    std::optional<std::uint8_t> opcode4;
    std::uint8_t mode_clocks = 0;
    std::uint8_t dummy_clocks = 0;
    std::uint8_t alignment = 1;      // 2 for the word read, E7h.
    std::optional<Hertz> max_clock;  // Where lower than the part's.
    bool operator==(const ReadCommand&) const = default;
};

struct ProgramCommand {
    IoMode mode = IoMode::single;
    std::uint8_t opcode = 0;
    std::optional<std::uint8_t> opcode4;
    bool operator==(const ProgramCommand&) const = default;
};

// Erases the aligned block of `size` (a power of two) around an address.
struct EraseCommand {
    std::uint64_t size = 0;
    std::uint8_t opcode = 0;
    std::optional<std::uint8_t> opcode4;
    Timing time;
    bool operator==(const EraseCommand&) const = default;
};

struct ChipErase {
    Bytes opcodes;  // The first is the one to use.
    Timing time;
    bool operator==(const ChipErase&) const = default;
};

// All status registers side by side: register n is bits 8n to 8n+7.
using StatusWord = std::uint32_t;

struct StatusRegister {
    std::string name;  // "SR1", "CR"
    std::uint8_t read_opcode = 0;
    std::optional<std::uint8_t> write_opcode;  // For a register that 01h does not reach.
    bool operator==(const StatusRegister&) const = default;
};

enum class BitAccess { read_only, writable, one_time };

struct StatusBit {
    std::string name;  // As in the datasheet: "BP0", "QE".
    unsigned position = 0;
    BitAccess access = BitAccess::writable;

    [[nodiscard]] StatusWord mask() const { return StatusWord{1} << position; }
    bool operator==(const StatusBit&) const = default;
};

struct StatusLayout {
    std::vector<StatusRegister> registers;  // One to four; the first is read with 05h.
    std::vector<StatusBit> bits;            // Those whose meaning is known.
    unsigned joined = 1;                    // 01h is sent with this many registers, always.
    StatusWord short_write_clears = 0;      // What a one-byte 01h would clear.
    StatusWord factory = 0;                 // The value at delivery.
    bool has_volatile_write = false;        // 50h in place of 06h changes a volatile copy.
    Timing write_time;

    // Letter case is ignored.
    [[nodiscard]] const StatusBit* find(std::string_view name) const;
    // 0 for a bit that the part lacks. Code relies on the names WIP, WEL, QE, CMP, SRP0, SRP1 and WPS,
    // and on ADS for the bit that shows four-byte mode.
    [[nodiscard]] StatusWord mask(std::string_view name) const;
    [[nodiscard]] StatusWord mask(BitAccess access) const;
    bool operator==(const StatusLayout&) const = default;
};

struct ProtectionRow {
    StatusWord value = 0;  // Of the bits in Protection::mask.
    Range range;           // Empty: nothing is protected.
    bool operator==(const ProtectionRow&) const = default;
};

struct Protection {
    StatusWord mask = 0;  // Every bit that selects the range: BP, TB, SEC, CMP.
    // The bits of `mask` that protect nothing when all are clear: BP and CMP.
    StatusWord level_mask = 0;
    // A row for each value of `mask`.
    std::vector<ProtectionRow> rows;
    bool operator==(const Protection&) const = default;
};

struct FourByteMode {
    std::uint8_t enter = 0xB7;
    std::uint8_t exit = 0xE9;
    bool needs_write_enable = false;
    bool operator==(const FourByteMode&) const = default;
};

// Holds the address bits above 23.
struct BankRegister {
    std::uint8_t read = 0xC8;
    std::uint8_t write = 0xC5;
    bool needs_write_enable = true;
    bool operator==(const BankRegister&) const = default;
};

// Ways past 16 MiB, beside the `opcode4` of each command.
struct Addressing {
    bool always_four_bytes = false;
    std::optional<FourByteMode> mode;
    std::optional<BankRegister> bank;
    bool operator==(const Addressing&) const = default;
};

struct OtpRegister {
    unsigned number = 0;  // As in the datasheet.
    Range range;          // In the address space of 48h, 42h and 44h.
    StatusWord lock = 0;
    bool operator==(const OtpRegister&) const = default;
};

struct Otp {
    std::vector<OtpRegister> registers;
    bool shared_erase = false;  // One 44h may clear them all.
    bool operator==(const Otp&) const = default;
};

struct Suspend {
    Bytes suspend_opcodes;  // In each list the first is the one to use.
    Bytes resume_opcodes;
    StatusWord mask = 0;  // Any of these bits means suspended; 0 where they are not known.
    Duration latency{};
    bool operator==(const Suspend&) const = default;
};

struct Qpi {
    std::uint8_t enter = 0;
    std::uint8_t exit = 0;
    bool operator==(const Qpi&) const = default;
};

struct Supply {
    unsigned min_mv = 0;
    unsigned max_mv = 0;
    bool operator==(const Supply&) const = default;
};

// Commands that need no parameters.
enum class Extra {
    high_speed_mode,  // A3h before dual and quad I/O reads; 06h and ABh end it.
    burst_wrap,       // 77h
    ready_signal,     // 25h
    dual_id,          // 92h
    quad_id,          // 94h
};

// What an operation may depend on.
enum class Feature { erase, dual, quad, protection };

struct Part {
    std::string name;
    std::string vendor;

    std::vector<Bytes> ids;  // Replies to 9Fh, with any 7Fh before the maker.

    std::optional<std::uint8_t> device_id;  // From 90h and ABh.
    std::optional<bool> has_sfdp;
    std::optional<bool> sfdp_444;  // Whether its SFDP offers 4-4-4 reads, which tells some namesakes apart.
    std::string source;

    std::uint64_t size = 0;
    std::uint32_t page_size = 256;
    std::optional<Supply> supply;
    Hertz max_clock = 0;

    std::vector<ReadCommand> reads;        // Has a one-lane read. Among those of a mode, the best is first.
    std::vector<ProgramCommand> programs;  // Likewise.

    Timing program_time;               // Of a page.
    std::vector<EraseCommand> erases;  // Smallest first.
    std::optional<ChipErase> chip_erase;
    // Why program and erase must not be tried, as a clause; empty when they may.
    std::string write_refusal;

    StatusLayout status;

    // The bit that quad commands need: 0 when they need none, empty when that is not known.
    std::optional<StatusWord> quad_enable;
    std::optional<Protection> protection;

    Addressing addressing;

    std::optional<Otp> otp;
    unsigned unique_id_bytes = 0;  // From 4Bh.
    std::optional<Suspend> suspend;
    std::optional<Duration> reset_time;                // Has 66h 99h.
    std::optional<Duration> wake_time;                 // Has B9h and ABh.
    std::optional<std::uint8_t> continuous_read_mode;  // The mode byte that keeps an I/O read going.
    std::optional<Qpi> qpi;
    std::set<Extra> extras;

    [[nodiscard]] Range whole() const { return {0, size}; }
};

bool has(const Part& part, Feature feature);
// Throws Failure::refused unless the part has it. Feature::erase stands for any change to the array.
void require(const Part& part, Feature feature);

// What the status bits protect.
Range protected_range(const Protection& protection, StatusWord status);

}  // namespace flashtool
