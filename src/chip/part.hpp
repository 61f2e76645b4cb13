// What a part is. An empty optional or list means that the part lacks the feature, or that nobody knows.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "chip/otp_layout.hpp"
#include "flashtool/parts.hpp"

namespace flashtool {

// No ID is longer, with all its 7Fh bytes before the maker.
inline constexpr std::size_t id_reply_bytes = 12;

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
};

// Locks outside the status bits. All are set at power-up.
enum class BlockLocks {
    none,
    lock_register,  // SST26: read 72h, write 42h, clear all 98h.
    wps,            // Winbond, while WPS is 1: read 3Dh, lock 36h, clear all 98h.
    wpsel,          // Macronix's E parts: as `wps`, but read with 3Ch.
    dynamic,        // Later Macronix parts, while WPSEL is 1: read E0h and E2h, lock E1h, clear all 98h.
    sector_locks,   // AT25DF: read 3Ch, lock 36h, clear all by writing zeros to SR1.
};

// How the part says that it is ready, and that it failed.
struct Readiness {
    std::uint8_t opcode = 0x05;
    std::uint8_t mask = 0x01;
    std::uint8_t ready = 0x00;
    std::uint8_t error_mask = 0;
    std::uint8_t clear_errors = 0;
    std::uint8_t error_opcode = opcode;  // Reads the register that has the error bits.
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
    std::uint8_t mode_mask = 0;    // The bit that selects four-byte mode, where the register has one.
    bool follows_address = false;  // Each four-byte address overwrites it.
    bool operator==(const BankRegister&) const = default;
};

// Ways past 16 MiB, beside the `opcode4` of each command.
struct Addressing {
    bool always_four_bytes = false;
    std::optional<FourByteMode> mode;
    std::optional<BankRegister> bank;
    bool from_sfdp = false;  // No table says how, so the chip's SFDP has to.
    bool operator==(const Addressing&) const = default;
};

// Stacked dies each act as a chip, one at a time, after this opcode and their number.
inline constexpr std::uint8_t select_die = 0xC2;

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

// Where only the nominal voltage is known, both limits are that.
struct Supply {
    unsigned min_mv = 0;
    unsigned max_mv = 0;

    [[nodiscard]] bool is_nominal() const { return min_mv == max_mv; }
    // The limits to go by. A nominal voltage says nothing of how far down a part works.
    [[nodiscard]] unsigned lowest_mv() const { return is_nominal() ? 0 : min_mv; }
    [[nodiscard]] unsigned highest_mv() const { return is_nominal() ? max_mv + max_mv / 10 : max_mv; }
    bool operator==(const Supply&) const = default;
};

std::string to_string(Supply supply);  // "2.7 to 3.6 V", "1.8 V"

enum class SfdpPresence { unknown, absent, present, optional };

// Bits of a byte that tell a part from the others with its ID.
struct SignatureByte {
    enum class Place { id, basic_table, vendor_table };
    Place place = Place::id;
    unsigned offset = 0;
    std::uint8_t mask = 0xFF;
    std::uint8_t value = 0;
};

// Commands that need no parameters.
enum class Extra {
    high_speed_mode,  // A3h before dual and quad I/O reads; 06h and ABh end it.
    burst_wrap,       // 77h
    ready_signal,     // 25h
    dual_id,          // 92h
    quad_id,          // 94h
    reset_f0,         // F0h in place of 66h 99h.
};

// What an operation may depend on.
enum class Feature { erase, dual, quad, protection, status_write, otp, unique_id, addressing };

struct Part {
    std::string name;
    std::string vendor;
    std::string family;
    std::vector<std::string> aliases;

    std::vector<Bytes> ids;  // Replies to 9Fh, with any 7Fh before the maker.

    std::vector<Bytes> extended_ids;        // What may follow the ID.
    std::optional<std::uint8_t> device_id;  // From 90h and ABh.
    SfdpPresence sfdp = SfdpPresence::unknown;
    std::optional<bool> sfdp_444;        // Whether its SFDP offers 4-4-4 reads.
    std::optional<unsigned> sfdp_minor;  // The revision in its SFDP header.
    std::vector<SignatureByte> signature;
    Bytes harmless_reads;  // Opcodes that read a register, or do nothing where the part lacks it.
    bool clone = false;    // It uses another maker's ID.
    std::string source;
    Origin origin = Origin::tables;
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
    bool plain_programs = false;       // No command but a status read may reach it while it programs.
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
    std::optional<UniqueId> unique_id;
    std::optional<Suspend> suspend;
    std::optional<Duration> reset_time;                // Has a software reset.
    std::optional<Duration> wake_time;                 // Has B9h and ABh.
    std::optional<std::uint8_t> continuous_read_mode;  // The mode byte that keeps an I/O read going.
    std::optional<Qpi> qpi;
    std::set<Extra> extras;

    // After identification: the parts that the evidence allows, and the features left out because
    // those parts differ in them.
    std::vector<std::string> candidates;
    std::set<Feature> disputed;
    std::string read_restriction;  // Why the chip in hand is read with fewer commands than the part has.

    [[nodiscard]] Range whole() const { return {0, size}; }
    // Whether it sets all of its locks at each power-up, whatever its status.
    [[nodiscard]] bool starts_locked() const {
        return block_locks == BlockLocks::lock_register || block_locks == BlockLocks::sector_locks;
    }
};

bool has(const Part& part, Feature feature);
// Throws unless the part has it: Failure::link asking for --chip where candidates differ, otherwise
// Failure::refused. Feature::erase stands for any change to the array, and heeds `write_refusal`.
void require(const Part& part, Feature feature);

// For a part whose candidates differ in `what`.
Error ask_for_name(const Part& part, std::string_view what);

// Failure::usage for a register that the part lacks, and for a range that is not in it. `sizes` is by number.
void check_in_otp(std::string_view part, const std::map<unsigned, std::uint64_t>& sizes, unsigned number,
                  Range range);
const OtpRegister& otp_register(const Part& part, unsigned number, Range range = {});

// Whether each of the commands that a write needs has a form that takes four address bytes in any mode.
bool has_four_byte_opcodes(const Part& part);

// What `command` erases when sent with `address`; empty where it does not work.
Range erase_unit(const EraseCommand& command, std::uint64_t address);

}  // namespace flashtool
