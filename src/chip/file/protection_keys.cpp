// The protection table of a chip file.
#include <fmt/format.h>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/file/entry.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_protection_bits = 8;

Range complement_of(Range range, std::uint64_t chip_size) {
    if (range.length == chip_size) return {};
    return range.offset == 0 ? between(range.end(), chip_size) : Range{0, range.offset};
}

// "64K", or a share of the chip such as "1/64".
std::uint64_t length_of(std::string_view text, std::uint64_t chip_size) {
    const auto sides = split_text(text, "/");
    if (sides.size() != 2) return std::min(parse_size(text), chip_size);
    const std::uint64_t shares = parse_size(sides[0]);
    const std::uint64_t whole = parse_size(sides[1]);
    return whole != 0 && shares <= whole && chip_size % whole == 0 ? chip_size / whole * shares : 0;
}

std::optional<Range> parse_range(const std::string& text, std::uint64_t chip_size) {
    constexpr std::string_view inverse = "all but ";
    const std::string whole = lower(trim(text));
    if (whole == "unknown") return std::nullopt;
    if (whole == "none" || whole == "all") return Range{0, whole == "all" ? chip_size : 0};
    const std::string row = whole.substr(whole.starts_with(inverse) ? inverse.size() : 0);
    const bool top = row.starts_with("top ");
    const std::uint64_t length =
        top || row.starts_with("bottom ") ? length_of(row.substr(row.find(' ')), chip_size) : 0;
    if (length == 0) {
        throw Error(Failure::usage, fmt::format("'{}' is not a range of this part", text),
                    "write none, all, unknown, top SIZE or bottom SIZE");
    }
    const Range range{top ? chip_size - length : 0, length};
    return whole.starts_with(inverse) ? complement_of(range, chip_size) : range;
}

// The layout of Winbond and its many followers: BP doubles the range from 64 KiB, or from what makes
// its last step half the chip. TB moves it to the bottom, and SEC counts in 4 KiB up to 32 KiB.
std::optional<Range> doubling_range(const Part& part, StatusWord value) {
    unsigned level = 0;
    unsigned top_level = 0;
    for (unsigned n = 0; n < 4; ++n) {
        const StatusWord bit = part.status.mask(fmt::format("BP{}", n)) & ~part.status.mask("TB");
        top_level |= bit != 0 ? 1U << n : 0;
        level |= (value & bit) != 0 ? 1U << n : 0;
    }
    if (level == 0 || level == top_level) return Range{0, level == 0 ? 0 : part.size};
    const bool fine = (value & part.status.mask("SEC")) != 0;
    if (fine && level == 6) return std::nullopt;  // Makers differ here.
    const std::uint64_t length =
        fine ? std::min(4 * KiB << (level - 1), 32 * KiB)
             : std::min(std::max(64 * KiB, part.size >> (top_level - 1)) << (level - 1), part.size);
    return Range{(value & part.status.mask("TB")) != 0 ? 0 : part.size - length, length};
}

}  // namespace

void read_protection(const Entry& entry, Part& part) {
    const auto table = entry.find_table("protection");
    if (!table) return;
    if (table->is_text())
        throw table->mistake(fmt::format("there is no table [protection.{}]", table->text()), "define it");
    table->allow_only("bits complement ranges");
    const auto bits = table->at("bits").list();
    const auto ranges = table->at("ranges").list();
    const bool doubling = ranges.size() == 1 && lower(ranges.front().text()) == "doubling";
    if (bits.size() > most_protection_bits ||
        (!doubling && !ranges.empty() && ranges.size() != std::size_t{1} << bits.size())) {
        throw table->at("ranges").mistake("there must be one range for each value of the bits",
                                          "list them from all bits clear upwards");
    }
    if (table->list_at("complement").size() > 1)
        throw table->at("complement")
            .mistake("one bit is expected here", "name the bit that inverts the range");
    const auto masks = transformed(bits, [&](const TomlValue& bit) { return mask_of(part.status, {bit}); });
    const StatusWord complement = mask_of(part.status, table->list_at("complement"));
    std::vector<ProtectionRow> rows;
    for (std::size_t index = 0; !ranges.empty() && index < std::size_t{1} << bits.size(); ++index) {
        StatusWord value = 0;
        for (std::size_t n = 0; n < bits.size(); ++n) value |= (index >> n & 1) != 0 ? masks[n] : 0;
        const auto range =
            doubling
                ? doubling_range(part, value)
                : ranges[index].as([&](const std::string& text) { return parse_range(text, part.size); });
        if (!range) continue;
        rows.push_back({value, *range});
        if (complement != 0) rows.push_back({value | complement, complement_of(*range, part.size)});
    }
    part.protection = make_protection(part.status, mask_of(part.status, bits) | complement, std::move(rows));
}

}  // namespace flashtool
