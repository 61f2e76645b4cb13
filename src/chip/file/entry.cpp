#include "chip/file/entry.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {

std::optional<TomlValue> Entry::find_flag(std::string_view key) const {
    for (const Level& level : chain_) {
        if (auto value = level.table.find(key)) return value;
    }
    return std::nullopt;
}

std::optional<TomlValue> Entry::find(std::string_view key) const {
    auto value = find_flag(key);
    return value && value->is_flag() && !value->flag() ? std::nullopt : value;
}

TomlValue Entry::at(std::string_view key) const {
    const auto value = find(key);
    return value ? *value : chain_.front().table.at(key);
}

std::vector<TomlValue> Entry::list_at(std::string_view key) const {
    const auto value = find(key);
    return value ? value->list() : std::vector<TomlValue>{};
}

std::optional<TomlValue> Entry::find_table(std::string_view key) const {
    auto value = find(key);
    if (!value || !value->is_text()) return value;
    const auto owner =
        std::ranges::find_if(chain_, [&](const Level& level) { return level.table.find(key).has_value(); });
    const auto tables = owner->file.find(key);
    for (const std::string& name : tables ? tables->keys() : std::vector<std::string>{}) {
        if (equal_ignoring_case(name, value->text())) return tables->at(name);
    }
    return value;
}

std::optional<TomlValue> Entry::find_nearby(std::string_view key) const {
    auto value = chain_.front().table.find(key);
    return value || chain_.size() == 1 ? value : chain_[1].table.find(key);
}

std::optional<std::uint8_t> optional_byte(const TomlValue& table, std::string_view key) {
    const auto value = table.find(key);
    return value ? std::optional(value->byte()) : std::nullopt;
}

Bytes opcodes_of(const TomlValue& value) {
    Bytes opcodes = transformed(value.list(), &TomlValue::byte);
    if (opcodes.empty()) throw value.mistake("the list is empty", "give at least one opcode");
    return opcodes;
}

Timing timing_of(const std::optional<TomlValue>& value, Timing fallback) {
    if (!value) return fallback;
    const auto pair = value->list();
    const Timing time =
        pair.size() == 2 ? Timing{pair[0].as(parse_duration), pair[1].as(parse_duration)} : Timing{};
    if (time.typical > Duration{} && time.typical <= time.worst) return time;
    throw value->mistake("a typical and a worst time are expected here",
                         R"(write them like ["0.4ms", "3ms"])");
}

std::uint64_t power_of_two(const TomlValue& value, std::uint64_t least, std::uint64_t most) {
    const std::uint64_t size = value.size();
    if (std::has_single_bit(size) && size >= least && size <= most) return size;
    throw value.mistake(
        fmt::format("a power of two from {} to {} is expected here", format_size(least), format_size(most)),
        "give it in bytes, like 256, \"4K\" or \"16M\"");
}

StatusWord mask_of(const StatusLayout& layout, const std::vector<TomlValue>& names) {
    StatusWord mask = 0;
    for (const TomlValue& name : names) {
        if (layout.find(name.text()) == nullptr) {
            throw name.mistake(fmt::format("no status bit is called '{}'", name.text()),
                               "name it in status.registers");
        }
        mask |= layout.mask(name.text());
    }
    return mask;
}

std::size_t choice_of(const TomlValue& value, std::string_view words) {
    const auto choices = split_text(words, " ");
    const auto found = std::ranges::find(choices, lower(value.text()));
    if (found != choices.end()) return found - choices.begin();
    throw value.mistake(fmt::format("'{}' is not known here", value.text()),
                        "use one of " + join({choices.begin(), choices.end()}));
}

Part part_of(const Entry& entry) {
    Part part;
    for (const auto read : {read_identity, read_commands, read_status, read_protection, read_otp, read_modes})
        read(entry, part);
    return part;
}

}  // namespace flashtool
