// The keys of a chip file for reading, programming and erasing the array, and for the chip's modes.
#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "chip/file/behaviours.hpp"
#include "chip/file/entry.hpp"

namespace flashtool {
namespace {

IoMode io_of(const TomlValue& table) {
    const auto value = table.find("io");
    if (!value) return IoMode::single;
    if (const auto mode = parse_io_mode(value->text())) return *mode;
    throw value->mistake("unknown io mode", "use 1-1-1, 1-1-2, 1-2-2, 1-1-4 or 1-4-4");
}

void apply_behaviour(const TomlValue& value, Part& part) {
    std::vector<std::string> names;
    for (const Behaviour& behaviour : behaviours()) {
        if (equal_ignoring_case(behaviour.name, value.text())) return behaviour.apply(part);
        names.emplace_back(behaviour.name);
    }
    throw value.mistake(fmt::format("unknown behaviour '{}'", value.text()), "use one of " + join(names));
}

}  // namespace

void read_commands(const Entry& entry, Part& part) {
    for (const TomlValue& row : entry.list_at("reads")) {
        row.allow_only("io opcode opcode4 mode_clocks dummy_clocks word max_clock");
        const auto limit = row.find("max_clock");
        part.reads.push_back({io_of(row), row.at("opcode").byte(), optional_byte(row, "opcode4"),
                              optional_byte(row, "mode_clocks").value_or(0),
                              optional_byte(row, "dummy_clocks").value_or(0),
                              static_cast<std::uint8_t>(row.flag_at("word") ? 2 : 1),
                              limit ? std::optional(limit->as(parse_frequency)) : std::nullopt});
    }
    for (const TomlValue& row : entry.list_at("programs")) {
        row.allow_only("io opcode opcode4");
        part.programs.push_back({io_of(row), row.at("opcode").byte(), optional_byte(row, "opcode4")});
    }
    if (std::ranges::count(part.reads, IoMode::single, &ReadCommand::mode) == 0)
        part.reads.push_back(fast_read);
    std::stable_partition(part.reads.begin(), part.reads.end(),
                          [](const ReadCommand& read) { return read.mode == IoMode::single; });
    if (std::ranges::count(part.programs, IoMode::single, &ProgramCommand::mode) == 0)
        part.programs.push_back(page_program);
    part.program_time = timing_of(entry.find("program_time"), default_program_time);

    for (const TomlValue& row : entry.list_at("erases")) {
        row.allow_only("size opcode opcode4 time regions four_byte_mode");
        const std::uint64_t size = power_of_two(row.at("size"), 256, part.size);
        part.erases.push_back({size,
                               row.at("opcode").byte(),
                               optional_byte(row, "opcode4"),
                               timing_of(row.find("time"), default_erase_time(size)),
                               {},
                               row.flag_at("four_byte_mode")});
        for (const TomlValue& region : row.list_at("regions")) {
            region.allow_only("offset length");
            const Range range{region.at("offset").size(), region.at("length").size()};
            if (!contains(part.whole(), range) || widen(range, 256) != range)
                throw region.mistake("the region is not whole pages of this part",
                                     "check its offset and length");
            part.erases.back().regions.push_back(range);
        }
    }
    std::ranges::stable_sort(part.erases, {}, &EraseCommand::size);
    if (const auto table = entry.find("chip_erase")) {
        table->allow_only("opcodes time");
        part.chip_erase = {opcodes_of(table->at("opcodes")),
                           timing_of(table->find("time"), default_erase_time(part.size))};
        part.chip_erase->time = timing_of(entry.find("chip_erase_time"), part.chip_erase->time);
    }
}

void read_modes(const Entry& entry, Part& part) {
    if (const auto table = entry.find("four_byte_mode")) {
        table->allow_only("enter exit write_enable");
        part.addressing.mode = {table->at("enter").byte(), table->at("exit").byte(),
                                table->flag_at("write_enable")};
    }
    if (const auto table = entry.find("bank_register")) {
        table->allow_only("read write write_enable mode_bit follows_address");
        const auto mode_bit = table->find("mode_bit");
        part.addressing.bank = {table->at("read").byte(), table->at("write").byte(),
                                table->flag_at("write_enable"),
                                static_cast<std::uint8_t>(mode_bit ? 1U << mode_bit->number(7) : 0),
                                table->flag_at("follows_address")};
    }
    if (const auto table = entry.find("suspend")) {
        table->allow_only("opcodes resume bits latency");
        part.suspend = {opcodes_of(table->at("opcodes")), opcodes_of(table->at("resume")),
                        mask_of(part.status, table->list_at("bits")),
                        table->at("latency").as(parse_duration)};
    }
    if (const auto table = entry.find("qpi")) {
        table->allow_only("enter exit");
        part.qpi = {table->at("enter").byte(), table->at("exit").byte()};
    }
    if (const auto value = entry.find("reset_time")) part.reset_time = value->as(parse_duration);
    if (const auto value = entry.find("wake_time")) part.wake_time = value->as(parse_duration);
    if (const auto value = entry.find("continuous_read_mode")) part.continuous_read_mode = value->byte();
    for (const TomlValue& value : entry.makers_behaviours()) apply_behaviour(value, part);
    for (const TomlValue& value : entry.list_at("behaviours")) apply_behaviour(value, part);
    if (part.program_style != ProgramStyle::page)
        part.program_time = timing_of(entry.find("program_time"), default_word_time);
    if (const auto value = entry.find("refuse")) part.write_refusal = value->text();
}

}  // namespace flashtool
