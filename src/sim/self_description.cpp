#include "sim/self_description.hpp"

#include <fmt/format.h>

#include <bit>
#include <utility>

#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool::sim {
namespace {

using Dwords = std::vector<std::uint32_t>;
using namespace std::chrono_literals;

constexpr std::size_t most_erase_types = 4;
constexpr unsigned first_long_revision = 5;  // From here on the basic table has 16 DWORDs.

// A part from the tables may be of any age. It gets a revision that is no other part's signature.
std::uint8_t revision_of(const Part& part) {
    return static_cast<std::uint8_t>(part.sfdp_minor.value_or(part.origin == Origin::tables ? 7 : 0));
}

Bytes bytes_of(const Dwords& dwords) {
    Bytes bytes;
    for (const std::uint32_t dword : dwords) append_little_endian(bytes, dword, 4);
    return bytes;
}

Bytes signed_as(const Part& part, SignatureByte::Place place, Bytes bytes) {
    for (const SignatureByte& byte : part.signature) {
        if (byte.place != place) continue;
        if (byte.offset >= bytes.size()) bytes.resize(align_up(byte.offset + 1, 4), 0);
        bytes[byte.offset] = (bytes[byte.offset] & ~byte.mask) | byte.value;
    }
    return bytes;
}

// SFDP has no place for a die erase.
std::vector<EraseCommand> erase_types(const Part& part) {
    std::vector<EraseCommand> erases = part.erases;
    std::erase_if(erases, [](const EraseCommand& erase) { return erase.needs_four_byte_mode; });
    if (erases.size() > most_erase_types) erases.erase(erases.begin(), erases.end() - most_erase_types);
    return erases;
}

// A five-bit count under the smallest unit that it suffices for.
std::uint32_t counted(Duration time, const std::vector<Duration>& units) {
    std::uint32_t unit = 0;
    while (unit + 1 < units.size() && time > 32 * units[unit]) ++unit;
    return unit << 5 | static_cast<std::uint32_t>(std::clamp<std::int64_t>(time / units[unit], 1, 32) - 1);
}

std::uint32_t quad_enable_code(const Part& part) {
    const StatusLayout& layout = part.status;
    if (part.quad_enable == 0U) return 0;
    if (part.quad_enable == 1U << 6) return 2;
    if (part.quad_enable != 1U << 9 || layout.form != WriteForm::as_stated) return 7;
    return layout.longest > 1 ? 5 : 6;
}

// DWORDs 10 to 16. The worst times are stated as 32 times the typical ones.
void add_later_dwords(const Part& part, Dwords& dwords) {
    std::uint32_t erase_times = 0x0F;
    unsigned shift = 4;
    for (const EraseCommand& erase : erase_types(part))
        erase_times |= counted(erase.time.typical, {1ms, 16ms, 128ms, 1s}) << std::exchange(shift, shift + 7);
    const Duration chip_time = part.chip_erase ? part.chip_erase->time.typical : Duration{};
    const std::uint32_t program_times = 0x0F | std::countr_zero(part.page_size) << 4 |
                                        counted(part.program_time.typical, {8us, 64us}) << 8 |
                                        counted(chip_time, {16ms, 256ms, 4s, 64s}) << 24;
    const auto& [always, mode, bank, from_sfdp] = part.addressing;
    const std::uint32_t ways =
        (mode ? (mode->needs_write_enable ? 2 : 1) : 0) | (bank ? (bank->mode_mask != 0 ? 8 : 4) : 0);
    const bool resets = part.reset_time && !part.extras.contains(Extra::reset_f0);
    dwords.insert(dwords.end(), {erase_times, program_times, ~0U, ~0U, ~0U, quad_enable_code(part) << 20,
                                 ways << 24 | ways << 14 | (resets ? 1U << 12 : 0) |
                                     (part.status.has_volatile_write ? 8 : 1)});
}

Dwords basic_table(const Part& part) {
    Dwords dwords{
        0xFF80FFE7, static_cast<std::uint32_t>(8 * part.size - 1), 0, 0, 0xFFFFFFEE, 0xFFFF, 0xFFFF, 0, 0};
    if (part.size > 256 * MiB) dwords[1] = 1U << 31 | std::countr_zero(8 * part.size);
    if (part.program_style != ProgramStyle::page) dwords[0] &= ~4U;
    if (part.sfdp_444.value_or(part.qpi.has_value())) dwords[4] |= 1U << 4;
    if (part.addressing.always_four_bytes) {
        dwords[0] |= 2U << 17;
    } else if (part.addressing.mode) {
        dwords[0] |= 1U << 17;
    }
    const auto describe_read = [&](IoMode mode, unsigned support_bit, unsigned dword, unsigned shift) {
        const auto read = std::ranges::find(part.reads, mode, &ReadCommand::mode);
        if (read == part.reads.end()) return;
        dwords[0] |= 1U << support_bit;
        dwords.at(dword) |=
            static_cast<std::uint32_t>(read->opcode << 8 | read->mode_clocks << 5 | read->dummy_clocks)
            << shift;
    };
    describe_read(IoMode::dual_output, 16, 3, 0);
    describe_read(IoMode::dual_io, 20, 3, 16);
    describe_read(IoMode::quad_io, 21, 2, 0);
    describe_read(IoMode::quad_output, 22, 2, 16);
    const std::vector<EraseCommand> erases = erase_types(part);
    for (std::size_t n = 0; n < erases.size(); ++n) {
        dwords.at(7 + n / 2) |=
            static_cast<std::uint32_t>(erases[n].opcode << 8 | std::countr_zero(erases[n].size))
            << (n % 2 * 16);
        // The first word names the 4 KiB erase once more.
        if (erases[n].size == 4 * KiB) dwords[0] = (dwords[0] & 0xFFFF00FC) | erases[n].opcode << 8 | 1;
    }
    if (revision_of(part) >= first_long_revision) add_later_dwords(part, dwords);
    return dwords;
}

// One map, with no detection commands. Empty where every erase works everywhere.
Dwords sector_map(const Part& part) {
    const std::vector<EraseCommand> erases = erase_types(part);
    std::set<std::uint64_t> borders;
    for (const EraseCommand& erase : erases) {
        for (const Range region : erase.regions) borders.insert({region.offset, region.end(), part.size});
    }
    borders.erase(0);
    if (borders.empty()) return {};
    Dwords dwords{0xFF0000FF | static_cast<std::uint32_t>(borders.size() - 1) << 16};
    std::uint64_t start = 0;
    for (const std::uint64_t end : borders) {
        auto dword = static_cast<std::uint32_t>((end - start) / 256 - 1) << 8;
        for (std::size_t n = 0; n < erases.size(); ++n)
            dword |= erase_unit(erases[n], start).empty() ? 0 : 1U << n;
        dwords.push_back(dword);
        start = end;
    }
    return dwords;
}

// Macronix's layout, with the voltages as hex digits, for the makers that follow it.
Bytes vendor_table(const Part& part) {
    const std::uint8_t maker = part.ids.front().front();
    const bool states_supply = part.supply && !part.supply->is_nominal() &&
                               std::ranges::count(Bytes{0xC2, 0xC8, 0x9D, 0x85, 0xCD, 0xEB}, maker) != 0;
    Dwords dwords;
    if (states_supply) {
        const std::string digits = fmt::format("{:04}{:04}", part.supply->min_mv, part.supply->max_mv);
        dwords = {static_cast<std::uint32_t>(std::stoul(digits, nullptr, 16)), 0, 0};
    }
    return signed_as(part, SignatureByte::Place::vendor_table, bytes_of(dwords));
}

}  // namespace

Bytes id_reply(const Part& part) {
    Bytes id = part.ids.front();
    if (!part.extended_ids.empty()) std::ranges::copy(part.extended_ids.front(), std::back_inserter(id));
    return signed_as(part, SignatureByte::Place::id, std::move(id));
}

Bytes sfdp_tables(const Part& part) {
    if (part.sfdp != SfdpPresence::present) return {};
    std::vector<std::pair<std::uint8_t, Bytes>> tables{
        {0x00, signed_as(part, SignatureByte::Place::basic_table, bytes_of(basic_table(part)))},
        {part.ids.front().front(), vendor_table(part)},
        {0x81, bytes_of(sector_map(part))}};
    std::erase_if(tables, [](const auto& table) { return table.second.empty(); });
    const auto minor = revision_of(part);
    Bytes headers{'S', 'F', 'D', 'P', minor, 1, static_cast<std::uint8_t>(tables.size() - 1), 0xFF};
    Bytes contents;
    for (const auto& [id, bytes] : tables) {
        const std::size_t address = 8 * (tables.size() + 1) + contents.size();
        headers.insert(headers.end(), {id, minor, 1, static_cast<std::uint8_t>(bytes.size() / 4),
                                       static_cast<std::uint8_t>(address),
                                       static_cast<std::uint8_t>(address >> 8), 0, 0xFF});
        contents.insert(contents.end(), bytes.begin(), bytes.end());
    }
    headers.insert(headers.end(), contents.begin(), contents.end());
    return headers;
}

}  // namespace flashtool::sim
