// The keys of a chip file that say which part it is, and how to recognise it.
#include <fmt/format.h>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "chip/file/entry.hpp"
#include "chip/jedec_id.hpp"

namespace flashtool {
namespace {

constexpr unsigned highest_supply_mv = 6000;

std::vector<Bytes> ids_of(const TomlValue& list) {
    std::vector<Bytes> ids;
    for (const TomlValue& id : list.list()) {
        if (const std::size_t length = ids.emplace_back(id.as(parse_hex)).size();
            length < 3 || length > id_reply_bytes) {
            throw id.mistake(fmt::format("an ID has 3 to {} bytes", id_reply_bytes),
                             "write the reply to 9Fh, like \"EF4018\"");
        }
        ids.back().resize(jedec_id_in(ids.back()).size());
    }
    if (ids.empty()) throw list.mistake("the list is empty", "give at least one ID");
    return ids;
}

Supply supply_of(const TomlValue& value) {
    const auto limits = value.list();
    if (limits.empty() || limits.size() > 2)
        throw value.mistake("one or two voltages are expected here", "write them like [2700, 3600], or 1800");
    return {static_cast<unsigned>(limits.front().number(highest_supply_mv)),
            static_cast<unsigned>(limits.back().number(highest_supply_mv))};
}

Origin origin_of(const TomlValue& datasheet, const std::string& name) {
    if (datasheet.is_flag()) return datasheet.flag() ? Origin::datasheet : Origin::tables;
    const auto is_this_part = [&](const TomlValue& each) { return equal_ignoring_case(each.text(), name); };
    return std::ranges::any_of(datasheet.list(), is_this_part) ? Origin::datasheet : Origin::series_datasheet;
}

SignatureByte signature_byte(const TomlValue& row) {
    row.allow_only("in at mask value");
    const auto place = static_cast<SignatureByte::Place>(choice_of(row.at("in"), "id basic vendor"));
    const auto offset = row.at("at").number(place == SignatureByte::Place::id ? id_reply_bytes - 1 : 0xFF);
    const std::uint8_t mask = optional_byte(row, "mask").value_or(0xFF);
    return {place, static_cast<unsigned>(offset), mask,
            static_cast<std::uint8_t>(row.at("value").byte() & mask)};
}

void read_evidence(const Entry& entry, Part& part) {
    part.ids = ids_of(entry.at("id"));
    for (const TomlValue& value : entry.list_at("extended_id"))
        part.extended_ids.push_back(value.as(parse_hex));
    if (const auto value = entry.find("device_id")) part.device_id = value->byte();
    if (const auto value = entry.find_flag("sfdp")) {
        if (value->is_text()) choice_of(*value, "optional");
        part.sfdp = value->is_text() ? SfdpPresence::optional
                    : value->flag()  ? SfdpPresence::present
                                     : SfdpPresence::absent;
    }
    if (const auto value = entry.find("sfdp_minor")) part.sfdp_minor = value->byte();
    if (const auto value = entry.find_flag("sfdp_444")) part.sfdp_444 = value->flag();
    for (const TomlValue& row : entry.list_at("signature")) part.signature.push_back(signature_byte(row));
    part.harmless_reads = transformed(entry.list_at("harmless_reads"), &TomlValue::byte);
    if (const auto value = entry.find("clone")) part.clone = value->flag();
}

}  // namespace

void read_identity(const Entry& entry, Part& part) {
    part.name = entry.at("name").text();
    part.vendor = entry.vendor();
    part.family = entry.family();
    for (const TomlValue& value : entry.list_at("aliases")) part.aliases.push_back(value.text());
    if (const auto value = entry.find("source")) part.source = value->text();
    if (const auto value = entry.find_nearby("datasheet")) part.origin = origin_of(*value, part.name);
    read_evidence(entry, part);

    part.size = power_of_two(entry.at("size"), 4 * KiB, 512 * MiB);
    if (const auto value = entry.find("page_size")) part.page_size = power_of_two(*value, 16, 2 * KiB);
    if (const auto value = entry.find("supply_mv")) part.supply = supply_of(*value);
    const auto clock = entry.find("max_clock");
    part.max_clock = clock ? clock->as(parse_frequency) : default_max_clock;
}

}  // namespace flashtool
