// The registers of a chip file.
#include <fmt/format.h>

#include "base/text.hpp"
#include "chip/defaults.hpp"
#include "chip/file/entry.hpp"

namespace flashtool {
namespace {

void add_register(const TomlValue& row, StatusLayout& layout) {
    row.allow_only("name read write byte bits");
    const std::string bits = row.at("bits").text();
    const auto words = split_text(bits, " ");
    if (words.size() != 8 || layout.registers.size() == sizeof(StatusWord)) {
        throw row.mistake("there may be up to eight registers, of eight bits each",
                          "name bits 7 to 0, with - for a reserved one");
    }
    auto position = static_cast<unsigned>(8 * layout.registers.size() + 8);
    for (const std::string_view word : words) {
        const auto names = split_text(word, "/");
        if (--position; word == "-" || names.empty()) continue;
        layout.bits.push_back({.name = std::string(names.front()),
                               .position = position,
                               .usual_name = std::string(names.size() > 1 ? names.back() : "")});
    }
    const auto byte = row.find("byte");
    layout.registers.push_back({row.at("name").text(), row.at("read").byte(), optional_byte(row, "write"),
                                static_cast<std::uint8_t>(byte ? byte->number(7) : 0)});
}

void read_access(const TomlValue& table, StatusLayout& layout) {
    const StatusWord read_only = mask_of(layout, table.list_at("read_only")) | wip_and_wel;
    const StatusWord one_time = mask_of(layout, table.list_at("one_time"));
    for (StatusBit& bit : layout.bits) {
        if ((bit.mask() & read_only) != 0) bit.access = BitAccess::read_only;
        if ((bit.mask() & one_time) != 0) bit.access = BitAccess::one_time;
    }
    const auto set_by = table.find("set_by");
    for (const std::string& name : set_by ? set_by->keys() : std::vector<std::string>{}) {
        const auto bit =
            std::ranges::find_if(layout.bits, [&](const StatusBit& each) { return each.is_called(name); });
        if (bit == layout.bits.end())
            throw set_by->mistake(fmt::format("no status bit is called '{}'", name),
                                  "name it in status.registers");
        bit->access = BitAccess::one_time;
        bit->set_opcode = set_by->at(name).byte();
    }
}

void read_write_form(const TomlValue& table, StatusLayout& layout) {
    const auto count = static_cast<unsigned>(layout.registers.size());
    const auto joined = table.find("joined");
    if (joined && joined->is_text()) {
        choice_of(*joined, "unknown");
        layout.form = count > 1 ? WriteForm::two_bytes_or_one : WriteForm::unknown;
        layout.joined = std::min(2U, count);
    } else if (joined) {
        layout.joined = std::max<unsigned>(1, joined->number(count));
    }
    const auto longest = table.find("longest");
    layout.longest = std::max<unsigned>(layout.joined, longest ? longest->number(count) : 0);
    // A table that names no bit is a placeholder, and no word on what a one-byte write does.
    if (!layout.is_described() && count == 1) layout.form = WriteForm::unknown;
}

StatusLayout status_of(const TomlValue& table) {
    if (table.is_text())
        throw table.mistake(fmt::format("there is no table [status.{}]", table.text()), "define it");
    table.allow_only(
        "registers joined longest read_only one_time fixed volatile_bits short_write_clears set_by "
        "dummy_bits "
        "lock_down volatile factory");
    StatusLayout layout{.has_volatile_write = table.flag_at("volatile")};
    for (const TomlValue& row : table.at("registers").list()) add_register(row, layout);
    if (layout.registers.empty())
        throw table.mistake("there are no registers", "list at least the one read with 05h");
    read_access(table, layout);
    read_write_form(table, layout);
    if (const auto factory = table.find("factory")) layout.factory = factory->number(~StatusWord{});
    layout.short_write_clears = mask_of(layout, table.list_at("short_write_clears"));
    layout.fixed = mask_of(layout, table.list_at("fixed"));
    layout.volatile_bits = mask_of(layout, table.list_at("volatile_bits"));
    layout.dummy_bits = mask_of(layout, table.list_at("dummy_bits"));
    if (const auto rule = table.find("lock_down"))
        layout.lock_down = static_cast<LockDown>(choice_of(*rule, "pair until-power-cycle stored-for-good"));
    // `lock_down` has the rule for SRP1, whose volatile copy can be set and cleared.
    for (StatusBit& bit : layout.bits) {
        if (bit.is_called("SRP1") && layout.lock_down == LockDown::stored_for_good)
            bit.access = BitAccess::writable;
    }
    return layout;
}

}  // namespace

void read_status(const Entry& entry, Part& part) {
    const auto table = entry.find_table("status");
    part.status = table ? status_of(*table) : minimal_status();
    part.status.write_time = timing_of(entry.find("status_time"), default_status_time);
    if (const auto value = entry.find("quad_enable")) part.quad_enable = mask_of(part.status, value->list());
}

}  // namespace flashtool
