#include "chip/chip_file.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>

#include "base/text.hpp"
#include "chip/behaviours.hpp"
#include "chip/defaults.hpp"

namespace flashtool {
namespace {

constexpr unsigned chip_file_version = 1;
constexpr std::size_t deepest_family = 8;
constexpr std::string_view part_keys =
    "name aliases family id extended_id device_id sfdp sfdp_444 sfdp_minor source datasheet size page_size "
    "supply_mv max_clock reads programs program_time erases chip_erase status status_time quad_enable "
    "protection four_byte_mode bank_register otp unique_id_bytes suspend reset_time wake_time "
    "continuous_read_mode qpi behaviours refuse";

// A part and the families behind it. The first that has a key gives its value.
class Entry {
public:
    Entry(const TomlValue& part, const std::map<std::string, TomlValue>& families) : chain_{part} {
        while (const auto name = chain_.back().find("family")) {
            const auto family = families.find(lower(name->text()));
            if (family == families.end()) {
                throw name->mistake(fmt::format("there is no family '{}'", name->text()),
                                    "define it as [family.NAME]");
            }
            if (chain_.size() > deepest_family) {
                throw name->mistake(fmt::format("families are nested more than {} deep", deepest_family),
                                    "look for one that names itself");
            }
            chain_.push_back(family->second);
        }
    }

    [[nodiscard]] std::optional<TomlValue> find(std::string_view key) const {
        for (const TomlValue& table : chain_) {
            if (auto value = table.find(key)) return value;
        }
        return std::nullopt;
    }
    [[nodiscard]] TomlValue at(std::string_view key) const {
        const auto value = find(key);
        return value ? *value : chain_.front().at(key);
    }
    [[nodiscard]] std::vector<TomlValue> list_at(std::string_view key) const {
        const auto value = find(key);
        return value ? value->list() : std::vector<TomlValue>{};
    }

private:
    std::vector<TomlValue> chain_;
};

std::optional<std::uint8_t> optional_byte(const TomlValue& table, std::string_view key) {
    const auto value = table.find(key);
    return value ? std::optional(value->byte()) : std::nullopt;
}

Bytes opcodes_of(const TomlValue& value) {
    Bytes opcodes;
    for (const TomlValue& each : value.list()) opcodes.push_back(each.byte());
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

IoMode io_of(const TomlValue& table) {
    const auto value = table.find("io");
    if (!value) return IoMode::single;
    if (const auto mode = parse_io_mode(value->text())) return *mode;
    throw value->mistake("unknown io mode", "use 1-1-1, 1-1-2, 1-2-2, 1-1-4 or 1-4-4");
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
    }
}

StatusLayout status_of(const TomlValue& table) {
    table.allow_only("registers read_only one_time joined short_write_clears volatile factory");
    StatusLayout layout{.has_volatile_write = table.flag_at("volatile")};
    for (const TomlValue& row : table.at("registers").list()) {
        row.allow_only("name read write bits");
        const std::string bits = row.at("bits").text();
        const auto names = split_text(bits, " ");
        if (names.size() != 8 || layout.registers.size() == sizeof(StatusWord)) {
            throw row.mistake("there may be up to four registers, of eight bits each",
                              "name bits 7 to 0, with - for a reserved one");
        }
        auto position = static_cast<unsigned>(8 * layout.registers.size() + 8);
        for (const std::string_view name : names) {
            if (--position; name != "-") layout.bits.push_back({std::string(name), position});
        }
        layout.registers.push_back(
            {row.at("name").text(), row.at("read").byte(), optional_byte(row, "write")});
    }
    if (layout.registers.empty())
        throw table.mistake("there are no registers", "list at least the one read with 05h");
    const StatusWord read_only = mask_of(layout, table.list_at("read_only")) | 0x03;  // WIP and WEL
    const StatusWord one_time = mask_of(layout, table.list_at("one_time"));
    for (StatusBit& bit : layout.bits) {
        if ((bit.mask() & read_only) != 0) bit.access = BitAccess::read_only;
        if ((bit.mask() & one_time) != 0) bit.access = BitAccess::one_time;
    }
    if (const auto joined = table.find("joined"))
        layout.joined = std::max<unsigned>(1, joined->number(layout.registers.size()));
    if (const auto factory = table.find("factory")) layout.factory = factory->number(~StatusWord{});
    layout.short_write_clears = mask_of(layout, table.list_at("short_write_clears"));
    return layout;
}

std::optional<Range> protection_range(const TomlValue& value, std::uint64_t chip_size) {
    return value.as([&](const std::string& text) -> std::optional<Range> {
        const std::string row = lower(trim(text));
        if (row == "unknown") return std::nullopt;
        if (row == "none" || row == "all") return Range{0, row == "all" ? chip_size : 0};
        const bool top = row.starts_with("top ");
        const std::uint64_t size =
            top || row.starts_with("bottom ") ? parse_size(row.substr(row.find(' '))) : 0;
        if (size > 0 && size <= chip_size) return Range{top ? chip_size - size : 0, size};
        throw Error(Failure::usage, fmt::format("'{}' is not a range of this part", text),
                    "write none, all, top SIZE or bottom SIZE");
    });
}

Range complement_of(Range range, std::uint64_t chip_size) {
    if (range.length == chip_size) return {};
    return range.offset == 0 ? between(range.end(), chip_size) : Range{0, range.offset};
}

// The layout of Winbond and its many followers: BP doubles the range from 64 KiB, or from what makes
// its last step half the chip. TB moves it to the bottom, and SEC counts in 4 KiB up to 32 KiB.
std::optional<Range> doubling_range(const Part& part, StatusWord value) {
    unsigned level = 0;
    unsigned top_level = 0;
    for (unsigned n = 0; n < 4; ++n) {
        const StatusWord bit = part.status.mask(fmt::format("BP{}", n));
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

Protection protection_table(const TomlValue& table, const Part& part) {
    table.allow_only("bits complement ranges");
    const auto bits = table.at("bits").list();
    const auto ranges = table.at("ranges").list();
    const bool doubling = ranges.size() == 1 && lower(ranges.front().text()) == "doubling";
    if (bits.size() > 8 || (!doubling && !ranges.empty() && ranges.size() != std::size_t{1} << bits.size())) {
        throw table.at("ranges").mistake("there must be one range for each value of the bits",
                                         "list them from all bits clear upwards");
    }
    const StatusWord complement = mask_of(part.status, table.list_at("complement"));
    Protection protection{.mask = mask_of(part.status, bits) | complement, .level_mask = complement};
    if (ranges.empty())
        protection.level_mask = protection.mask & ~part.status.mask("TB") & ~part.status.mask("SEC");
    for (std::size_t index = 0; !ranges.empty() && index < std::size_t{1} << bits.size(); ++index) {
        StatusWord value = 0;
        for (std::size_t n = 0; n < bits.size(); ++n)
            value |= (index >> n & 1) != 0 ? mask_of(part.status, {bits[n]}) : 0;
        const auto range =
            doubling ? doubling_range(part, value) : protection_range(ranges[index], part.size);
        if (std::has_single_bit(index) && range != Range{}) protection.level_mask |= value;
        if (!range) continue;
        protection.rows.push_back({value, *range});
        if (complement != 0)
            protection.rows.push_back({value | complement, complement_of(*range, part.size)});
    }
    return protection;
}

// The arrangements of Winbond and GigaDevice: register n is at n times the stride, and S10 + n locks it.
Otp usual_otp(const TomlValue& name) {
    struct Arrangement {
        std::string_view name;
        unsigned first, last;
        std::uint64_t size;
        bool shared = false;
    };
    static constexpr std::array arrangements{
        Arrangement{"3x256", 1, 3, 256}, Arrangement{"3x512", 1, 3, 512},
        Arrangement{"3x1k", 1, 3, KiB},  Arrangement{"4x256", 0, 3, 256},
        Arrangement{"2x1k", 0, 1, KiB},  Arrangement{"4x256-shared", 0, 3, 256, true}};
    const auto* found = std::ranges::find(arrangements, lower(name.text()), &Arrangement::name);
    if (found == arrangements.end())
        throw name.mistake("unknown OTP arrangement",
                           "use 3x256, 3x512, 3x1K, 4x256, 2x1K or 4x256-shared, or a table");
    Otp otp{.shared_erase = found->shared};
    for (unsigned n = found->first; n <= found->last; ++n) {
        otp.registers.push_back({n,
                                 {n * (found->shared ? found->size : 4 * KiB), found->size},
                                 StatusWord{1} << (found->shared ? 10 : 10 + n)});
    }
    return otp;
}

Otp otp_of(const TomlValue& table, const StatusLayout& layout) {
    if (table.is_text()) return usual_otp(table);
    table.allow_only("size shared_erase registers");
    Otp otp{.shared_erase = table.flag_at("shared_erase")};
    for (const TomlValue& row : table.at("registers").list()) {
        row.allow_only("number address lock");
        otp.registers.push_back({row.at("number").byte(),
                                 {row.at("address").size(), table.at("size").size()},
                                 mask_of(layout, row.at("lock").list())});
    }
    return otp;
}

void apply_behaviour(const TomlValue& value, Part& part) {
    std::vector<std::string> names;
    for (const Behaviour& behaviour : behaviours()) {
        if (equal_ignoring_case(behaviour.name, value.text())) return behaviour.apply(part);
        names.emplace_back(behaviour.name);
    }
    throw value.mistake(fmt::format("unknown behaviour '{}'", value.text()), "use one of " + join(names));
}

bool mentions(const TomlValue& table, std::string_view word) {
    for (const char* key : {"name", "aliases", "id"}) {
        for (const TomlValue& value : table.list_at(key)) {
            if (value.text() == word) return true;
        }
    }
    return false;
}

void read_modes(const Entry& entry, Part& part) {
    if (const auto table = entry.find("four_byte_mode")) {
        table->allow_only("enter exit write_enable");
        part.addressing.mode = {table->at("enter").byte(), table->at("exit").byte(),
                                table->flag_at("write_enable")};
    }
    if (const auto table = entry.find("bank_register")) {
        table->allow_only("read write write_enable");
        part.addressing.bank = {table->at("read").byte(), table->at("write").byte(),
                                table->flag_at("write_enable")};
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
    for (const TomlValue& value : entry.list_at("behaviours")) apply_behaviour(value, part);
    if (part.program_style != ProgramStyle::page)
        part.program_time = timing_of(entry.find("program_time"), default_word_time);
    if (const auto value = entry.find("refuse")) part.write_refusal = value->text();
}

Part part_of(const Entry& entry) {
    Part part{.name = entry.at("name").text(), .size = power_of_two(entry.at("size"), 4 * KiB, 512 * MiB)};
    for (const TomlValue& id : entry.at("id").list()) {
        if (const std::size_t length = part.ids.emplace_back(id.as(parse_hex)).size();
            length < 3 || length > id_reply_bytes) {
            throw id.mistake(fmt::format("an ID has 3 to {} bytes", id_reply_bytes),
                             "write the reply to 9Fh, like \"EF4018\"");
        }
    }
    if (part.ids.empty()) throw entry.at("id").mistake("the list is empty", "give at least one ID");
    for (const TomlValue& value : entry.list_at("aliases")) part.aliases.push_back(value.text());
    for (const TomlValue& value : entry.list_at("extended_id"))
        part.extended_ids.push_back(value.as(parse_hex));
    if (const auto value = entry.find("sfdp_minor")) part.sfdp_minor = value->byte();
    if (const auto value = entry.find("datasheet")) part.from_datasheet = value->flag();
    if (const auto value = entry.find("device_id")) part.device_id = value->byte();
    if (const auto value = entry.find("sfdp")) part.has_sfdp = value->flag();
    if (const auto value = entry.find("sfdp_444")) part.sfdp_444 = value->flag();
    if (const auto value = entry.find("source")) part.source = value->text();
    if (const auto value = entry.find("page_size")) part.page_size = power_of_two(*value, 16, 2 * KiB);
    if (const auto value = entry.find("supply_mv")) {
        const auto pair = value->list();
        if (pair.size() != 2)
            throw value->mistake("two voltages are expected here", "write them like [2700, 3600]");
        part.supply = {static_cast<unsigned>(pair[0].number(6000)),
                       static_cast<unsigned>(pair[1].number(6000))};
    }
    const auto clock = entry.find("max_clock");
    part.max_clock = clock ? clock->as(parse_frequency) : default_max_clock;
    read_commands(entry, part);

    const auto status = entry.find("status");
    part.status = status ? status_of(*status) : minimal_status();
    part.status.write_time = timing_of(entry.find("status_time"), default_status_time);
    if (const auto value = entry.find("quad_enable")) part.quad_enable = mask_of(part.status, value->list());
    if (const auto table = entry.find("protection")) part.protection = protection_table(*table, part);
    if (const auto table = entry.find("otp")) part.otp = otp_of(*table, part.status);
    if (const auto value = entry.find("unique_id_bytes")) part.unique_id_bytes = value->number(32);
    read_modes(entry, part);
    return part;
}

}  // namespace

TomlValue ChipFileReader::read_families(ByteView file, const std::string& name) {
    TomlValue top = TomlValue::parse(file, name, chip_file_version);
    top.allow_only("version vendor family part");
    if (const auto families = top.find("family")) {
        for (const std::string& key : families->keys()) {
            families->at(key).allow_only(part_keys);
            families_.insert_or_assign(lower(key), families->at(key));
        }
    }
    return top;
}

std::vector<Part> ChipFileReader::read(ByteView file, const std::string& name, std::string_view word) {
    const TomlValue top = read_families(file, name);
    std::vector<Part> parts;
    for (const TomlValue& table : top.list_at("part")) {
        if (!word.empty() && !mentions(table, word)) continue;
        table.allow_only(part_keys);
        parts.push_back(part_of(Entry(table, families_)));
        parts.back().vendor = top.at("vendor").text();
    }
    return parts;
}

}  // namespace flashtool
