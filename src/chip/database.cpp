#include "chip/database.hpp"

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "base/file.hpp"
#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/jedec_id.hpp"
#include "chip/names.hpp"

namespace flashtool {
namespace {

std::string name_of(const Entry& entry) {
    return upper(entry.at("name").text());
}

NameIndex index_of(const ChipFile& file) {
    NameIndex index{.former = file.former_names};
    for (const Entry& entry : file.entries) {
        index.listed.emplace_back(name_of(entry), name_of(entry));
        for (const TomlValue& alias : entry.list_at("aliases"))
            index.listed.emplace_back(upper(alias.text()), name_of(entry));
    }
    return index;
}

}  // namespace

Database Database::load(const std::vector<std::filesystem::path>& paths) {
    std::vector<std::filesystem::path> files = files_in(config_folder() / "chips", ".toml");
    for (const auto& path : paths) {
        std::error_code ignored;
        for (const auto& file : is_directory(path, ignored) ? files_in(path, ".toml") : std::vector{path})
            files.push_back(file);
    }
    Database database;
    ChipFileReader reader;
    reader.offer_built_in_families();
    for (const auto& path : files) {
        ChipFile file = reader.read(read_file(path, TomlValue::largest_file), path);
        database.users_.former_names.merge(file.former_names);
        for (Entry& entry : file.entries) {
            const std::string name = upper(part_of(entry).name);  // Reading all of it finds any mistake now.
            std::erase_if(database.users_.entries, [&](const Entry& old) { return name_of(old) == name; });
            database.users_.entries.push_back(std::move(entry));
        }
    }
    return database;
}

ChipFile Database::mentioning(std::string_view word) const {
    ChipFile all = users_;
    // The built-in files spell names and IDs in upper case.
    const std::string spelling = upper(trim(word));
    for (const EmbeddedFile& embedded : embedded_chip_files()) {
        if (embedded.text.find(spelling) == std::string_view::npos) continue;
        ChipFile file = ChipFileReader().read(as_bytes(embedded.text), std::string(embedded.name));
        all.former_names.merge(file.former_names);
        for (Entry& entry : file.entries) {
            if (std::ranges::count(users_.entries, name_of(entry), name_of) == 0)
                all.entries.push_back(std::move(entry));
        }
    }
    return all;
}

Part Database::part_for(const Entry& entry) const {
    Part part = part_of(entry);
    part.from_user = std::ranges::count(users_.entries, upper(part.name), name_of) != 0;
    return part;
}

std::vector<Part> Database::parts() const {
    return transformed(mentioning("").entries, [&](const Entry& entry) { return part_for(entry); });
}

std::vector<Part> Database::matching(std::string_view name) const {
    std::vector<Part> parts;
    for (const bool exact : {true, false}) {
        const ChipFile file = mentioning(exact ? name : "");
        for (const std::string& match : match_names(index_of(file), name, exact)) {
            const auto entry = std::ranges::find(file.entries, match, name_of);
            if (entry != file.entries.end()) parts.push_back(part_for(*entry));
        }
        if (!parts.empty()) break;
    }
    return parts;
}

std::vector<std::string> Database::nearest_names(std::string_view name) const {
    std::vector<std::string> names;
    for (const auto& [spelling, part] : index_of(mentioning("")).listed) names.push_back(spelling);
    return nearest_words(name, names);
}

std::vector<Part> Database::called(std::string_view name) const {
    if (std::vector<Part> parts = matching(name); !parts.empty()) return parts;
    const std::vector<std::string> nearest = nearest_names(name);
    throw Error(Failure::usage, fmt::format("no part is called '{}'", printable(name)),
                (nearest.empty() ? "" : fmt::format("did you mean {}? ", join(nearest, " or "))) +
                    phrase("{} lists the parts", ActionUse{Action::list_chips, {}, "PATTERN"}));
}

Part Database::named(std::string_view name) const {
    std::vector<Part> parts = called(name);
    // Of several makers with one marking, the best known is the likeliest.
    const auto best_known = std::ranges::max_element(parts, {}, &Part::origin);
    if (best_known->vendor != parts.front().vendor && !equal_ignoring_case(parts.front().name, trim(name)))
        std::iter_swap(best_known, parts.begin());
    const auto is_rival = [&](const Part& other) {
        return other.vendor != parts.front().vendor && other.size != parts.front().size;
    };
    const auto rival = std::ranges::find_if(parts, is_rival);
    if (rival == parts.end() || equal_ignoring_case(parts.front().name, trim(name)))
        return std::move(parts.front());
    throw Error(Failure::usage,
                fmt::format("'{}' may be a {} or a {}", name, parts.front().name, rival->name),
                "give the name with its maker's letters");
}

std::vector<Part> Database::with_id(const Bytes& id) const {
    std::vector<Part> parts;
    for (const Entry& entry : mentioning(format_hex(id)).entries) {
        const auto is_it = [&](const TomlValue& each) {
            return std::ranges::equal(jedec_id_in(each.as(parse_hex)), id);
        };
        if (std::ranges::any_of(entry.list_at("id"), is_it)) parts.push_back(part_for(entry));
    }
    return parts;
}

}  // namespace flashtool
