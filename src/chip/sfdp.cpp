#include "chip/sfdp.hpp"

#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "chip/defaults.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t header_bytes = 8;
constexpr std::uint64_t most_headers = 32;
constexpr std::uint16_t basic_table = 0xFF00;
constexpr std::uint16_t sector_map_table = 0xFF81;
constexpr std::uint16_t four_byte_table = 0xFF84;
// Macronix, GigaDevice, ISSI, Puya, XMC, Boya, XTX and Tsingteng.
constexpr std::array<std::uint8_t, 10> makers_with_supply_table{0xC2, 0xC8, 0x9D, 0x85, 0x20,
                                                                0x68, 0x0B, 0xCD, 0xEB, 0xFB};
// The TH25Q-40UA's datasheet has the vendor table here, though its header points elsewhere.
constexpr Range misplaced_vendor_table{0x90, 12};

struct Damage {
    const char* why;
};

Range header_list(ByteView sfdp) {
    return {header_bytes, header_bytes * std::min<std::uint64_t>(sfdp[6] + 1, most_headers)};
}

std::vector<SfdpHeader> headers_of(ByteView sfdp) {
    std::vector<SfdpHeader> headers;
    for (const Range place : split(header_list(sfdp), header_bytes)) {
        if (place.end() > sfdp.size()) break;
        const ByteView h = sfdp.subspan(place.offset, header_bytes);
        headers.push_back({static_cast<std::uint16_t>(h[7] << 8 | h[0]),
                           h[2],
                           h[1],
                           {h[4] | h[5] << 8U | std::uint64_t{h[6]} << 16U, 4U * h[3]}});
    }
    return headers;
}

// The longest table with this ID, since later revisions only add to it.
std::optional<Range> find_table(const std::vector<SfdpHeader>& headers, std::uint16_t id) {
    std::optional<Range> best;
    for (const SfdpHeader& header : headers) {
        if (header.id == id && (!best || header.place.length >= best->length)) best = header.place;
    }
    return best;
}

// The high byte of a maker's table ID is FFh, or the bank of its JEDEC code.
std::optional<std::uint16_t> vendor_table_id(const std::vector<SfdpHeader>& headers) {
    for (const SfdpHeader& header : headers) {
        if (std::ranges::count(makers_with_supply_table, header.id & 0xFF) != 0) return header.id;
    }
    return std::nullopt;
}

// DWORDs count from 1, as in the standard.
class Table {
public:
    Table() = default;
    Table(ByteView sfdp, Range place) {
        if (place.end() > sfdp.size()) throw Damage{"it lies past the end of the data"};
        bytes_ = sfdp.subspan(place.offset, place.length);
    }

    [[nodiscard]] Bytes bytes() const { return {bytes_.begin(), bytes_.end()}; }
    [[nodiscard]] bool has(unsigned dword) const { return 4 * dword <= bytes_.size(); }
    [[nodiscard]] std::uint32_t bits(unsigned dword, unsigned high, unsigned low) const {
        const std::uint64_t value =
            has(dword) ? little_endian(bytes_.subspan(std::size_t{4} * (dword - 1), 4)) : 0;
        return static_cast<std::uint32_t>(value >> low & ((std::uint64_t{2} << (high - low)) - 1));
    }
    [[nodiscard]] bool bit(unsigned dword, unsigned position) const {
        return bits(dword, position, position) != 0;
    }
    [[nodiscard]] std::uint8_t byte(unsigned dword, unsigned low, unsigned count = 8) const {
        return static_cast<std::uint8_t>(bits(dword, low + count - 1, low));
    }

private:
    ByteView bytes_;
};

std::uint64_t density(const Table& table) {
    const std::uint64_t field = table.bits(2, 30, 0);
    const std::uint64_t size =
        table.bit(2, 31) ? (field < 40 ? (std::uint64_t{1} << field) / 8 : 0) : (field + 1) / 8;
    if (size < 4 * KiB || size > 512 * MiB || size % (4 * KiB) != 0) throw Damage{"its size is implausible"};
    return size;
}

void decode_commands(const Table& table, const Table& four, SfdpBasic& basic) {
    struct Place {
        IoMode mode;
        unsigned support_bit, dword, low, four_byte_bit;
        std::uint8_t opcode4;
    };
    const auto twin = [&](unsigned bit, std::uint8_t code) {
        return four.bit(1, bit) ? std::optional(code) : std::nullopt;
    };
    basic.reads = {fast_read};
    basic.programs = {page_program};
    basic.reads.front().opcode4 = twin(1, 0x0C);
    basic.programs.front().opcode4 = twin(6, 0x12);
    for (const Place at :
         {Place{IoMode::dual_output, 16, 4, 0, 2, 0x3C}, Place{IoMode::dual_io, 20, 4, 16, 3, 0xBC},
          Place{IoMode::quad_output, 22, 3, 16, 4, 0x6C}, Place{IoMode::quad_io, 21, 3, 0, 5, 0xEC}}) {
        if (!table.bit(1, at.support_bit)) continue;
        basic.reads.push_back({at.mode, table.byte(at.dword, at.low + 8), twin(at.four_byte_bit, at.opcode4),
                               table.byte(at.dword, at.low + 5, 3), table.byte(at.dword, at.low, 5)});
    }
}

// A five-bit count under a two-bit unit.
Duration counted_time(std::uint32_t field, const std::array<Duration, 4>& units) {
    return ((field & 31) + 1) * units.at(field >> 5);
}

Timing with_worst_case(Duration typical, std::uint32_t multiplier) {
    return {typical, 2 * (multiplier + 1) * typical};
}

void decode_erases(const Table& table, const Table& four, SfdpBasic& basic) {
    for (unsigned type = 0; type < 4; ++type) {
        const unsigned exponent = table.byte(8 + type / 2, type % 2 * 16);
        if (exponent < 8 || exponent > 30 || basic.size % (std::uint64_t{1} << exponent) != 0) continue;
        SfdpErase erase{std::uint64_t{1} << exponent, table.byte(8 + type / 2, type % 2 * 16 + 8)};
        // Some tables list the three-byte opcode here.
        if (four.bit(1, 9 + type) && four.has(2) && four.byte(2, 8 * type) != erase.opcode)
            erase.opcode4 = four.byte(2, 8 * type);
        if (table.has(10))
            erase.time = with_worst_case(
                counted_time(table.byte(10, 4 + 7 * type, 7), {1ms, 16ms, 128ms, 1s}), table.bits(10, 3, 0));
        basic.erases.at(type) = erase;
    }
}

SfdpBasic decode_basic(const Table& table, const Table& four) {
    if (!table.has(9)) throw Damage{"it has fewer than nine DWORDs"};
    if (table.bits(1, 18, 17) == 3) throw Damage{"its address length is a reserved value"};
    SfdpBasic basic{density(table), static_cast<AddressBytes>(table.bits(1, 18, 17)), table.bit(1, 2),
                    table.bit(5, 4), table.bit(1, 19)};
    decode_commands(table, four, basic);
    decode_erases(table, four, basic);
    if (table.has(11)) {
        basic.page_size = 1U << table.bits(11, 7, 4);
        basic.program_time =
            with_worst_case(counted_time(table.bits(11, 13, 8), {8us, 64us}), table.bits(11, 3, 0));
        // Readers disagree on which multiplier applies; the larger is safe.
        basic.chip_erase_time = with_worst_case(counted_time(table.bits(11, 30, 24), {16ms, 256ms, 4s, 64s}),
                                                std::max(table.bits(10, 3, 0), table.bits(11, 3, 0)));
    }
    if (table.has(13) && !table.bit(12, 31)) basic.suspend = {{table.byte(13, 24)}, {table.byte(13, 16)}};
    if (table.has(14) && !table.bit(14, 31))
        basic.wake_time = counted_time(table.bits(14, 14, 8), {128ns, 1us, 8us, 64us});
    if (table.has(15)) basic.quad_enable = table.bits(15, 22, 20);
    if (table.has(16)) {
        basic.status_write = table.bits(16, 6, 0);
        basic.reset = table.bits(16, 13, 8);
        basic.exit_four_bytes = table.bits(16, 23, 14);
        basic.enter_four_bytes = table.bits(16, 31, 24);
    }
    return basic;
}

void decode_sector_maps(const Table& table, std::uint64_t chip_size, Sfdp& sfdp) {
    static constexpr std::array<std::optional<std::uint8_t>, 4> address_lengths{0, 3, 4, std::nullopt};
    std::vector<DetectionCommand> commands;
    std::vector<SectorMap> maps;
    unsigned at = 1;
    for (; table.has(at + 1) && !table.bit(at, 1); at += 2) {
        const std::uint8_t dummy = table.byte(at, 16, 4);
        commands.push_back({table.byte(at, 8), address_lengths.at(table.bits(at, 23, 22)),
                            dummy == 15 ? std::nullopt : std::optional(dummy), table.bits(at + 1, 31, 0),
                            table.byte(at, 24)});
    }
    for (bool last = false; !last;) {
        const unsigned count = table.byte(at, 16) + 1;
        if (!table.has(at + count) || !table.bit(at, 1) || commands.size() > 8)
            throw Damage{"its descriptors do not add up"};
        last = table.bit(at, 0);
        SectorMap& map = maps.emplace_back(SectorMap{table.byte(at, 8)});
        std::uint64_t offset = 0;
        for (unsigned n = 1; n <= count; ++n) {
            map.regions.push_back(
                {{offset, (table.bits(at + n, 31, 8) + std::uint64_t{1}) * 256}, table.bits(at + n, 3, 0)});
            offset = map.regions.back().range.end();
        }
        if (offset != chip_size) throw Damage{"its regions do not add up to the chip's size"};
        at += count + 1;
    }
    sfdp.detection = std::move(commands);
    sfdp.maps = std::move(maps);
}

// Voltages are written as hex digits: 3600h is 3.6 V.
std::optional<SfdpVendor> decode_vendor(const Table& table) {
    struct Flag {
        unsigned dword, bit;
        const char* name;
    };
    const std::string digits = fmt::format("{:08x}", table.bits(1, 31, 0));
    if (!table.has(3) || digits.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
    SfdpVendor vendor{{static_cast<unsigned>(std::stoi(digits.substr(0, 4))),
                       static_cast<unsigned>(std::stoi(digits.substr(4)))}};
    if (vendor.supply.min_mv < 1000 || vendor.supply.min_mv >= vendor.supply.max_mv ||
        vendor.supply.max_mv > 5500)
        return std::nullopt;
    for (const Flag flag :
         {Flag{2, 0, "reset pin"}, Flag{2, 1, "hold pin"}, Flag{2, 2, "deep power-down"},
          Flag{2, 3, "software reset"}, Flag{2, 12, "program suspend"}, Flag{2, 13, "erase suspend"},
          Flag{2, 15, "wrap-around read"}, Flag{3, 0, "block locks"}, Flag{3, 11, "secured OTP"},
          Flag{3, 12, "read lock"}, Flag{3, 13, "permanent lock"}}) {
        if (table.bit(flag.dword, flag.bit)) vendor.features.emplace_back(flag.name);
    }
    return vendor;
}

}  // namespace

Bytes read_sfdp(const std::function<Bytes(Range)>& read) {
    Bytes sfdp = read({0, header_bytes});
    if (!as_text(sfdp).starts_with("SFDP")) return {};
    const auto fetch = [&](std::optional<Range> range) {
        if (!range || range->empty() || range->end() > sfdp_reach) return false;
        sfdp.resize(std::max<std::size_t>(sfdp.size(), range->end()), 0xFF);
        std::ranges::copy(read(*range), &sfdp[range->offset]);
        return true;
    };
    fetch(header_list(sfdp));
    const std::vector<SfdpHeader> headers = headers_of(sfdp);
    for (const std::uint16_t id : {basic_table, four_byte_table, sector_map_table})
        fetch(find_table(headers, id));
    if (const auto id = vendor_table_id(headers); id && fetch(find_table(headers, *id)))
        fetch(misplaced_vendor_table);
    return sfdp;
}

Sfdp parse_sfdp(ByteView bytes) {
    if (bytes.size() < header_bytes || !as_text(bytes).starts_with("SFDP"))
        return {.problems = {"the SFDP signature is missing"}};
    Sfdp sfdp{bytes[5], bytes[4], headers_of(bytes)};
    const auto decode = [&](std::uint16_t id, const char* name,
                            const std::function<void(const Table&)>& decoder) {
        const auto place = find_table(sfdp.headers, id);
        try {
            if (place) decoder(Table(bytes, *place));
        } catch (const Damage& damage) {
            sfdp.problems.push_back(fmt::format("the {} is set aside: {}", name, damage.why));
        }
        return place.has_value();
    };
    Table four;
    decode(four_byte_table, "four-byte opcode table", [&](const Table& table) { four = table; });
    if (!decode(basic_table, "basic table", [&](const Table& table) {
            sfdp.basic = decode_basic(table, four);
            sfdp.basic_bytes = table.bytes();
        })) {
        sfdp.problems.emplace_back("the basic table is missing");
    }
    sfdp.declares_sector_map = decode(sector_map_table, "sector map", [&](const Table& table) {
        decode_sector_maps(table, sfdp.basic ? sfdp.basic->size : 0, sfdp);
    });
    // Not every part of those makers has that layout, so another is no fault.
    if (const auto id = vendor_table_id(sfdp.headers)) {
        decode(*id, "vendor table", [&](const Table& table) {
            sfdp.vendor_bytes = table.bytes();
            sfdp.vendor = decode_vendor(table);
            if (!sfdp.vendor && misplaced_vendor_table.end() <= bytes.size())
                sfdp.vendor = decode_vendor(Table(bytes, misplaced_vendor_table));
        });
    }
    return sfdp;
}

}  // namespace flashtool
