#include "cli/compat/flashrom_names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/attempt.hpp"
#include "base/embedded.hpp"
#include "base/text.hpp"
#include "base/toml.hpp"

namespace flashtool::cli {
namespace {

constexpr std::string_view described_by_sfdp = "SFDP-capable chip";

struct NameRow {
    std::string jedec_id;
    FlashromName chip;
};

std::vector<NameRow> parse_name_table() {
    const EmbeddedFile& file = embedded_flashrom_names().front();
    const TomlValue top = TomlValue::parse(as_bytes(file.text), std::string(file.name), 1);
    std::vector<NameRow> rows;
    for (const std::string& vendor : top.keys()) {
        if (vendor == "version") continue;
        const TomlValue table = top.at(vendor);
        for (const std::string& id : table.keys()) {
            for (const TomlValue& name : table.list_at(id)) rows.push_back({id, {vendor, name.text()}});
        }
    }
    return rows;
}

std::vector<NameRow> rows_where(const std::function<bool(const NameRow&)>& wanted) {
    static const std::vector<NameRow> table = parse_name_table();
    std::vector<NameRow> rows;
    std::ranges::copy_if(table, std::back_inserter(rows), wanted);
    return rows;
}

// Of flashrom's names for one ID, the one that covers the part in hand.
FlashromName best_fit(const std::vector<NameRow>& rows, const ChipDetails& chip) {
    if (rows.size() == 1) return rows.front().chip;
    const PartCatalog catalog;
    const FlashromName* best = &rows.front().chip;
    std::ptrdiff_t most = 0;
    for (const NameRow& row : rows) {
        const auto covered = std::ranges::count_if(catalog.search(row.chip.name), [&](const PartInfo& part) {
            return part.name == chip.part.name || std::ranges::count(chip.candidates, part.name) != 0;
        });
        if (covered > most) best = &row.chip;
        most = std::max(most, covered);
    }
    return *best;
}

}  // namespace

std::string part_for_flashrom_name(const std::string& name) {
    if (name.empty() || name == described_by_sfdp) return "";
    const std::vector<NameRow> rows = rows_where([&](const NameRow& row) { return row.chip.name == name; });
    PartInfo part;
    const auto unknown = attempt([&] { part = PartCatalog().named(name); }, Failure::usage);
    if (unknown && rows.empty()) unknown->rethrow();
    const auto has_its_id = [&](const NameRow& row) {
        return std::ranges::count(part.jedec_ids, row.jedec_id) != 0;
    };
    return std::ranges::all_of(rows, has_its_id) ? name : "";
}

FlashromName identify_for_flashrom(Programmer& programmer, const std::string& wanted) {
    const ChipInfo info = programmer.detect();
    const ChipDetails chip = programmer.details();
    const std::vector<NameRow> rows =
        rows_where([&](const NameRow& row) { return row.jedec_id == info.jedec_id; });
    if (wanted == described_by_sfdp && programmer.sfdp().empty())
        throw Error(Failure::link, fmt::format("the chip, a {}, has no SFDP", info.name),
                    "check the board, or leave out -c");
    if (wanted == described_by_sfdp || (wanted.empty() && !chip.in_database))
        return {"Unknown", std::string(described_by_sfdp)};
    if (wanted.empty()) return rows.empty() ? FlashromName{info.vendor, info.name} : best_fit(rows, chip);
    for (const NameRow& row : rows) {
        if (row.chip.name == wanted) return row.chip;
    }
    if (!part_for_flashrom_name(wanted).empty() &&
        std::ranges::count(chip.part.jedec_ids, info.jedec_id) != 0)
        return {info.vendor, wanted};
    throw Error(Failure::link, fmt::format("the chip's ID, {}, is not that of a {}", info.jedec_id, wanted),
                "check the board, or leave out -c");
}

}  // namespace flashtool::cli
