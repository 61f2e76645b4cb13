// A part's status and configuration registers, and the protection that their bits select.
#pragma once

#include <optional>
#include <string>

#include "base/range.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

// All registers side by side: register n is bits 8n to 8n+7.
using StatusWord = std::uint64_t;

inline constexpr StatusWord wip_and_wel = 0x03;

constexpr StatusWord register_bits(unsigned index) {
    return StatusWord{0xFF} << 8 * index;
}
constexpr std::uint8_t register_value(StatusWord status, unsigned index) {
    return static_cast<std::uint8_t>(status >> 8 * index);
}

struct StatusRegister {
    std::string name;  // "SR1", "CR"
    std::uint8_t read_opcode = 0;
    std::optional<std::uint8_t> write_opcode;  // A command that writes this register alone.
    std::uint8_t reply_byte = 0;               // Where `read_opcode` gives several registers.

    [[nodiscard]] bool is_read_like(const StatusRegister& other) const {
        return read_opcode == other.read_opcode && reply_byte == other.reply_byte;
    }
    bool operator==(const StatusRegister&) const = default;
};

enum class BitAccess { read_only, writable, one_time };

struct StatusBit {
    std::string name;  // As in the datasheet: "BP0", "SRWD".
    unsigned position = 0;
    BitAccess access = BitAccess::writable;
    std::string usual_name;                  // What other makers call it, if that differs: "SRP0".
    std::optional<std::uint8_t> set_opcode;  // For a one-time bit that a command of its own sets.

    [[nodiscard]] StatusWord mask() const { return StatusWord{1} << position; }
    // Letter case is ignored.
    [[nodiscard]] bool is_called(std::string_view text) const;
    bool operator==(const StatusBit&) const = default;
};

// How much is known of the status write. A one-byte 01h clears the second register on some parts, and
// other parts ignore a two-byte one.
enum class WriteForm {
    as_stated,
    two_bytes_or_one,  // Two bytes are tried first; then each register by itself.
    look_for_sr2,      // Only SR1 is known, but 35h can be sent to see whether there is more.
    unknown,           // No write is known to be harmless.
};

// What SRP1 does.
enum class LockDown {
    pair,               // Locks the registers until the power is cycled; together with SRP0, for good.
    until_power_cycle,  // Whatever SRP0 is.
    stored_for_good,    // For good, unless only its volatile copy is set.
};

struct StatusLayout {
    std::vector<StatusRegister> registers;  // One to eight; the first is read with 05h.
    std::vector<StatusBit> bits;            // Those whose meaning is known.
    WriteForm form = WriteForm::as_stated;
    unsigned joined = 1;                // 01h is always sent with this many registers,
    unsigned longest = 1;               // and with up to this many when a later one changes.
    StatusWord short_write_clears = 0;  // What a one-byte 01h would clear.
    StatusWord factory = 0;             // The value at delivery, or after power-up where volatile.
    StatusWord fixed = 0;               // Bits that the factory may have made read-only.
    StatusWord volatile_bits = 0;       // Bits that are never stored.
    StatusWord dummy_bits = 0;          // Bits that change the dummy clocks of fast reads.
    LockDown lock_down = LockDown::pair;
    bool has_volatile_write = false;  // 50h in place of 06h changes a volatile copy.
    bool all_volatile = false;        // The bits return to `factory` at power-up (SST25).
    bool enable_with_50 = false;      // 01h needs 50h, not 06h (early SST25).
    Timing write_time;

    [[nodiscard]] const StatusBit* find(std::string_view name) const;
    [[nodiscard]] const StatusBit* at(unsigned position) const;
    // 0 for a bit that the part lacks. Code relies on the names QE, CMP, SRP0, SRP1 and WPS, and on ADS
    // for the bit that shows four-byte mode.
    [[nodiscard]] StatusWord mask(std::string_view name) const;
    [[nodiscard]] StatusWord mask(BitAccess access) const;
    [[nodiscard]] StatusWord named_bits() const;
    // The bits that some command can change.
    [[nodiscard]] StatusWord reachable_bits() const;
    // Whether a source has said more than what every part has.
    [[nodiscard]] bool is_described() const { return (named_bits() & ~wip_and_wel) != 0; }
    [[nodiscard]] bool reads_with(std::uint8_t opcode) const;
    // Those of `bits` whose register answered in `status`. One that the chip lacks reads as all ones.
    [[nodiscard]] static StatusWord answered(StatusWord bits, StatusWord status);
    bool operator==(const StatusLayout&) const = default;
};

// "BP0, CMP". A bit without a name is called after its position: "S14".
std::string bit_names(const StatusLayout& layout, StatusWord mask);
// The bits of a stored change that could never be taken back.
StatusWord irreversible_bits(const StatusLayout& layout, StatusWord before, StatusWord after);
StatusLock status_lock(const StatusLayout& layout, StatusWord status);
// The lock that `status` puts on the status registers, for people; empty when there is none.
std::string describe_status_lock(const StatusLayout& layout, StatusWord status);

struct ProtectionRow {
    StatusWord value = 0;  // Of the bits in Protection::mask.
    Range range;           // Empty: nothing is protected.
    bool operator==(const ProtectionRow&) const = default;
};

struct Protection {
    StatusWord mask = 0;  // Every bit that selects the range: BP, TB, SEC, CMP.
    // The bits of `mask` to clear so that nothing is protected: BP and CMP.
    StatusWord level_mask = 0;
    // A row for each value whose range is known. Empty where only the bits are known.
    std::vector<ProtectionRow> rows;
};

// Works out `level_mask` from the rows.
Protection make_protection(const StatusLayout& layout, StatusWord mask, std::vector<ProtectionRow> rows);
// What the status bits protect; nullopt where that is not known.
std::optional<Range> protected_range(const Protection& protection, StatusWord status);
// Every combination of the bits of `mask`, from 0 upwards.
std::vector<StatusWord> combinations(StatusWord mask);

}  // namespace flashtool
