#include "chip/sfdp.hpp"

#include <array>

#include "base/text.hpp"
#include "chip/defaults.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t header_bytes = 8;
constexpr std::uint64_t sfdp_reach = 64 * KiB;
constexpr std::uint64_t most_headers = 32;
constexpr std::uint16_t basic_table = 0xFF00;
constexpr std::uint16_t sector_map_table = 0xFF81;
constexpr std::uint16_t four_byte_table = 0xFF84;

Range header_list(ByteView sfdp) {
    return {header_bytes, header_bytes * std::min<std::uint64_t>(sfdp[6] + 1, most_headers)};
}

// The longest table with this ID, since later revisions only add to it. Empty where there is none.
Range find_table(ByteView sfdp, std::uint16_t id) {
    Range best;
    if (sfdp.size() < header_bytes) return best;
    for (const Range place : split(header_list(sfdp), header_bytes)) {
        if (place.end() > sfdp.size()) break;
        const ByteView header = sfdp.subspan(place.offset, header_bytes);
        const Range table{header[4] | header[5] << 8U | std::uint64_t{header[6]} << 16U, 4U * header[3]};
        if ((header[7] << 8 | header[0]) == id && table.length >= best.length && table.end() <= sfdp_reach)
            best = table;
    }
    return best;
}

// DWORDs count from 1, as in the standard.
class Table {
public:
    Table(ByteView sfdp, std::uint16_t id) {
        const Range range = find_table(sfdp, id);
        if (range.end() <= sfdp.size()) bytes_ = sfdp.subspan(range.offset, range.length);
    }

    [[nodiscard]] bool has(unsigned dword) const { return 4 * dword <= bytes_.size(); }
    [[nodiscard]] std::uint32_t bits(unsigned dword, unsigned high, unsigned low) const {
        std::uint64_t value = 0;
        for (unsigned n = 0; n < 4 && has(dword); ++n)
            value |= std::uint64_t{bytes_[4 * (dword - 1) + n]} << (8 * n);
        return static_cast<std::uint32_t>(value >> low & ((std::uint64_t{2} << (high - low)) - 1));
    }
    [[nodiscard]] bool bit(unsigned dword, unsigned position) const {
        return bits(dword, position, position) != 0;
    }
    [[nodiscard]] std::uint8_t byte(unsigned dword, unsigned low) const {
        return static_cast<std::uint8_t>(bits(dword, low + 7, low));
    }

private:
    ByteView bytes_;
};

Error unusable(const char* why) {
    return {Failure::link, std::string("its SFDP is unusable: ") + why,
            "describe the part in a --chipdb file"};
}

std::uint64_t density(const Table& basic) {
    const std::uint64_t field = basic.bits(2, 30, 0);
    const std::uint64_t size =
        basic.bit(2, 31) ? (field < 40 ? (std::uint64_t{1} << field) / 8 : 0) : (field + 1) / 8;
    if (size < 4 * KiB || size > 512 * MiB || size % (4 * KiB) != 0)
        throw unusable("the size is implausible");
    return size;
}

void add_reads(const Table& basic, const Table& four, Part& part) {
    struct Place {
        IoMode mode;
        unsigned support_bit, dword, low, four_byte_bit;
        std::uint8_t opcode4;
    };
    const auto twin = [&](unsigned bit, std::uint8_t code) {
        return four.bit(1, bit) ? std::optional(code) : std::nullopt;
    };
    part.reads = {fast_read};
    part.programs = {page_program};
    part.reads.front().opcode4 = twin(1, 0x0C);
    part.programs.front().opcode4 = twin(6, 0x12);
    for (const Place place :
         {Place{IoMode::dual_output, 16, 4, 0, 2, 0x3C}, Place{IoMode::dual_io, 20, 4, 16, 3, 0xBC},
          Place{IoMode::quad_output, 22, 3, 16, 4, 0x6C}, Place{IoMode::quad_io, 21, 3, 0, 5, 0xEC}}) {
        if (!basic.bit(1, place.support_bit)) continue;
        const auto mode_clocks =
            static_cast<std::uint8_t>(basic.bits(place.dword, place.low + 7, place.low + 5));
        const auto dummy_clocks =
            static_cast<std::uint8_t>(basic.bits(place.dword, place.low + 4, place.low));
        part.reads.push_back({place.mode, basic.byte(place.dword, place.low + 8),
                              twin(place.four_byte_bit, place.opcode4), mode_clocks, dummy_clocks});
    }
}

// A five-bit count under a two-bit unit.
Timing stated_time(std::uint32_t field, const std::array<Duration, 4>& units, std::uint32_t multiplier) {
    const Duration typical = ((field & 31) + 1) * units.at(field >> 5);
    return {typical, 2 * (multiplier + 1) * typical};
}

void add_erases(const Table& basic, const Table& four, Part& part) {
    for (unsigned type = 0; type < 4; ++type) {
        const unsigned dword = 8 + type / 2;
        const unsigned exponent = basic.byte(dword, type % 2 * 16);
        if (exponent < 8 || exponent > 30 || part.size % (std::uint64_t{1} << exponent) != 0) continue;
        EraseCommand erase{.size = std::uint64_t{1} << exponent,
                           .opcode = basic.byte(dword, type % 2 * 16 + 8)};
        // Some tables list the three-byte opcode here.
        if (four.bit(1, 9 + type) && four.has(2) && four.byte(2, 8 * type) != erase.opcode)
            erase.opcode4 = four.byte(2, 8 * type);
        erase.time = basic.has(10) ? stated_time(basic.bits(10, 10 + 7 * type, 4 + 7 * type),
                                                 {1ms, 16ms, 128ms, 1s}, basic.bits(10, 3, 0))
                                   : default_erase_time(erase.size);
        if (std::ranges::count(part.erases, erase.opcode, &EraseCommand::opcode) != 0) {
            part.write_refusal = "one of its erase commands has several sizes";
        }
        part.erases.push_back(erase);
    }
    std::ranges::stable_sort(part.erases, {}, &EraseCommand::size);
}

void add_quad_enable(const Table& basic, Part& part) {
    if (!basic.has(15)) return;
    // Codes 1 and 4 promise no way to read SR2, so its other bits could not be kept.
    const std::uint32_t code = basic.bits(15, 22, 20);
    if (code == 0) part.quad_enable = 0;
    if (code != 2 && code != 5 && code != 6) return;
    if (code != 2)
        part.status.registers.push_back(
            {"SR2", 0x35, code == 6 ? std::optional<std::uint8_t>(0x31) : std::nullopt});
    part.status.joined = code == 5 ? 2 : 1;
    part.status.bits.push_back({"QE", code == 2 ? 6U : 9U});
    part.status.has_volatile_write = basic.bit(16, 3);
    part.quad_enable = part.status.mask("QE");
}

void add_addressing(const Table& basic, Part& part) {
    part.addressing.always_four_bytes = basic.bits(1, 18, 17) == 2;
    if (part.size <= 16 * MiB) return;
    // Parts older than DWORD 16 have B7h, some only after a write-enable.
    if (!basic.has(16) || basic.bits(16, 25, 24) != 0)
        part.addressing.mode = {.needs_write_enable = !basic.bit(16, 24)};
    if (basic.bit(16, 26)) part.addressing.bank = BankRegister{};
    if (basic.bit(16, 27)) part.addressing.bank = {0x16, 0x17, false};
}

}  // namespace

Bytes read_sfdp(const std::function<Bytes(Range)>& read) {
    Bytes sfdp = read({0, header_bytes});
    if (!as_text(sfdp).starts_with("SFDP")) return {};
    const auto fetch = [&](Range range) {
        if (range.empty()) return;
        sfdp.resize(std::max<std::size_t>(sfdp.size(), range.end()), 0xFF);
        std::ranges::copy(read(range), &sfdp[range.offset]);
    };
    fetch(header_list(sfdp));
    fetch(find_table(sfdp, basic_table));
    fetch(find_table(sfdp, four_byte_table));
    return sfdp;
}

Part part_from_sfdp(ByteView sfdp) {
    const Table basic(sfdp, basic_table);
    const Table four(sfdp, four_byte_table);
    if (!basic.has(9)) throw unusable("the basic table is missing or short");
    Part part{.has_sfdp = true,
              .sfdp_444 = basic.bit(5, 4),
              .source = "the chip's SFDP",
              .size = density(basic),
              .max_clock = default_max_clock,
              .program_time = default_program_time,
              .status = minimal_status()};
    add_reads(basic, four, part);
    add_erases(basic, four, part);
    add_quad_enable(basic, part);
    add_addressing(basic, part);
    if (basic.has(11)) {
        // Some parts claim 512 bytes and wrap at 256.
        part.page_size = std::clamp(1U << basic.bits(11, 7, 4), 16U, 256U);
        part.program_time = stated_time(basic.bits(11, 13, 8), {8us, 64us}, basic.bits(11, 3, 0));
        part.program_time.worst = std::max(part.program_time.worst, default_program_time.worst);
    }
    if (!basic.bit(1, 2)) part.write_refusal = "it has no page program";
    if (!find_table(sfdp, sector_map_table).empty())
        part.write_refusal = "its sectors differ in size, which flashtool does not handle";
    return part;
}

}  // namespace flashtool
