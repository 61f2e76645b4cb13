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

enum class ProgramStyle {
    page,
    byte,  // 02h takes one byte.
    aai,   // As `byte`, and ADh streams two-byte words.
};

// Erases the aligned block of `size` (a power of two) around an address, cut to the region it lies in.
struct EraseCommand {
    std::uint64_t size = 0;
    std::uint8_t opcode = 0;
    std::optional<std::uint8_t> opcode4;
    Timing time;
    Ranges regions;                     // Where it works. Empty: everywhere.
    bool needs_four_byte_mode = false;  // Micron's die erase.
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
    StatusWord factory = 0;                 // The value at delivery, or after power-up where volatile.
    bool has_volatile_write = false;        // 50h in place of 06h changes a volatile copy.
    bool all_volatile = false;              // The bits return to `factory` at power-up (SST25).
    bool enable_with_50 = false;            // 01h needs 50h, not 06h (early SST25).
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
    // A row for each value whose range is known. Empty where only the bits are known.
    std::vector<ProtectionRow> rows;
    bool operator==(const Protection&) const = default;
};

// Locks outside the status bits. All are set at power-up.
enum class BlockLocks {
    none,
    lock_register,  // SST26: read 72h, write 42h, clear all 98h.
    wps,            // Winbond, while WPS is 1: read 3Dh, lock 36h, clear all 98h.
    sector_locks,   // AT25DF: read 3Ch, lock 36h, clear all by writing zeros to SR1.
};

// How the part says that it is ready, and that it failed.
struct Readiness {
    std::uint8_t opcode = 0x05;
    std::uint8_t mask = 0x01;
    std::uint8_t ready = 0x00;
    std::uint8_t error_mask = 0;
    std::uint8_t clear_errors = 0;
    bool operator==(const Readiness&) const = default;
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

// Stacked dies each act as a chip, one at a time, after this opcode and their number.
inline constexpr std::uint8_t select_die = 0xC2;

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
enum class Feature { erase, dual, quad, protection, status_write, otp };

struct Part {
    std::string name;
    std::string vendor;
    std::vector<std::string> aliases;

    std::vector<Bytes> ids;  // Replies to 9Fh, with any 7Fh before the maker.

    std::vector<Bytes> extended_ids;        // What may follow the ID.
    std::optional<std::uint8_t> device_id;  // From 90h and ABh.
    std::optional<bool> has_sfdp;
    std::optional<bool> sfdp_444;  // Whether its SFDP offers 4-4-4 reads, which tells some namesakes apart.
    std::optional<unsigned> sfdp_minor;  // Likewise its revision.
    std::string source;
    bool from_datasheet = false;
    bool from_user = false;

    std::uint64_t size = 0;
    std::uint32_t page_size = 256;
    std::optional<Supply> supply;
    Hertz max_clock = 0;

    std::vector<ReadCommand> reads;        // Has a one-lane read. Among those of a mode, the best is first.
    std::vector<ProgramCommand> programs;  // Likewise.

    ProgramStyle program_style = ProgramStyle::page;
    Timing program_time;               // Of one command: a page, a byte or a word.
    std::uint32_t ecc_unit = 0;        // Aligned units of this size may be programmed once between erases.
    std::vector<EraseCommand> erases;  // Smallest first.
    std::optional<ChipErase> chip_erase;
    // Why program and erase must not be tried, as a clause; empty when they may.
    std::string write_refusal;
    bool needs_sector_map = false;  // Only its SFDP can tell what an erase would hit.

    StatusLayout status;
    Readiness readiness;

    // The bit that quad commands need: 0 when they need none, empty when that is not known.
    std::optional<StatusWord> quad_enable;
    std::optional<Protection> protection;

    BlockLocks block_locks = BlockLocks::none;
    Addressing addressing;
    unsigned dies = 1;

    std::optional<Otp> otp;
    unsigned unique_id_bytes = 0;  // From 4Bh.
    std::optional<Suspend> suspend;
    std::optional<Duration> reset_time;                // Has 66h 99h.
    std::optional<Duration> wake_time;                 // Has B9h and ABh.
    std::optional<std::uint8_t> continuous_read_mode;  // The mode byte that keeps an I/O read going.
    std::optional<Qpi> qpi;
    std::set<Extra> extras;

    // After identification: the parts that the evidence allows, and the features left out because
    // those parts differ in them.
    std::vector<std::string> candidates;
    std::set<Feature> disputed;

    [[nodiscard]] Range whole() const { return {0, size}; }
};

bool has(const Part& part, Feature feature);
// Throws unless the part has it: Failure::link asking for --chip where candidates differ, otherwise
// Failure::refused. Feature::erase stands for any change to the array, and heeds `write_refusal`.
void require(const Part& part, Feature feature);

// Failure::usage for a register that the part lacks, and for a range that is not in it.
const OtpRegister& otp_register(const Part& part, unsigned number, Range range = {});
// Adds the OTP's lock bits to a status layout that lacks them. They are in SR2, which 35h reads.
void name_otp_locks(Part& part);

// What `command` erases when sent with `address`; empty where it does not work.
Range erase_unit(const EraseCommand& command, std::uint64_t address);

// What the status bits protect; nullopt where the table has no row for them and a level bit is set.
std::optional<Range> protected_range(const Protection& protection, StatusWord status);

}  // namespace flashtool
