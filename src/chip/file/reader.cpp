#include "chip/file/reader.hpp"

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

constexpr unsigned chip_file_version = 2;
constexpr std::size_t deepest_family = 8;
const std::string part_keys =
    "name aliases family id extended_id device_id sfdp sfdp_444 sfdp_minor signature harmless_reads clone "
    "source "
    "datasheet size page_size supply_mv max_clock reads programs program_time erases chip_erase "
    "chip_erase_time status status_time quad_enable protection four_byte_mode bank_register otp unique_id "
    "unique_id_bytes suspend reset_time wake_time continuous_read_mode qpi behaviours refuse";

TomlValue parse_chip_file(ByteView text, const std::string& name) {
    TomlValue top = TomlValue::parse(text, name, chip_file_version);
    top.allow_only("version vendor behaviours family part status protection otp former_names");
    return top;
}

// Tables are kept sorted by name, but a file lists the likeliest parts first.
std::vector<std::string> keys_as_written(const std::optional<TomlValue>& table) {
    if (!table) return {};
    std::vector<std::string> keys = table->keys();
    std::ranges::stable_sort(keys, {}, [&](const std::string& key) { return table->at(key).line(); });
    return keys;
}

}  // namespace

void ChipFileReader::add_families(const TomlValue& top, Families& families) {
    for (const std::string& key : keys_as_written(top.find("family"))) {
        const TomlValue table = top.at("family").at(key);
        table.allow_only(part_keys + " parts");
        families.insert_or_assign(lower(key), Family{key, {table, top}, &families});
    }
}

const ChipFileReader::Family& ChipFileReader::family_called(const TomlValue& name, const TomlValue& top,
                                                            const Families& kin) {
    const std::string key = lower(name.text());
    if (kin.contains(key)) return kin.at(key);
    if (offers_built_in_ && built_in_.empty()) {
        for (const EmbeddedFile& file : embedded_chip_files())
            add_families(parse_chip_file(as_bytes(file.text), std::string(file.name)), built_in_);
        for (const EmbeddedFile& file : embedded_version_1_families())
            add_families(parse_chip_file(as_bytes(file.text), std::string(file.name)), version_1_);
    }
    if (top.at("version").number(chip_file_version) == 1 && version_1_.contains(key))
        return version_1_.at(key);
    if (built_in_.contains(key)) return built_in_.at(key);
    throw name.mistake(fmt::format("there is no family '{}'", name.text()), "define it as [family.NAME]");
}

Entry ChipFileReader::entry_of(const TomlValue& part, const TomlValue& top, const Family* family) {
    part.allow_only(part_keys);
    std::vector<Entry::Level> chain{{part, top}};
    if (const auto name = part.find("family")) family = &family_called(*name, top, families_);
    const std::string family_name = family != nullptr ? family->name : "";
    while (family != nullptr) {
        chain.push_back(family->level);
        const auto base = family->level.table.find("family");
        if (base && chain.size() > deepest_family) {
            throw base->mistake(fmt::format("families are nested more than {} deep", deepest_family),
                                "look for one that names itself");
        }
        family = base ? &family_called(*base, family->level.file, *family->kin) : nullptr;
    }
    return {std::move(chain), family_name};
}

ChipFile ChipFileReader::read(ByteView text, const std::string& name) {
    const TomlValue top = parse_chip_file(text, name);
    add_families(top, families_);
    ChipFile file;
    for (const std::string& key : keys_as_written(top.find("family"))) {
        const Family& family = families_.at(lower(key));
        for (const TomlValue& part : family.level.table.list_at("parts"))
            file.entries.push_back(entry_of(part, top, &family));
    }
    for (const TomlValue& part : top.list_at("part")) file.entries.push_back(entry_of(part, top, nullptr));
    if (const auto names = top.find("former_names")) {
        for (const std::string& key : names->keys()) {
            for (const TomlValue& part : names->at(key).list())
                file.former_names.emplace(upper(key), upper(part.text()));
        }
    }
    return file;
}

}  // namespace flashtool
