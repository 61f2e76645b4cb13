#include "chip/database.hpp"

#include <fmt/core.h>

#include "base/embedded.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/chip_file.hpp"

namespace flashtool {
namespace {

bool is_called(const Part& part, std::string_view name) {
    return equal_ignoring_case(part.name, name) ||
           std::ranges::any_of(part.aliases,
                               [&](const std::string& alias) { return equal_ignoring_case(alias, name); });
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
    if (files.empty()) return database;
    ChipFileReader reader;
    for (const EmbeddedFile& file : embedded_chip_files())
        reader.read_families(as_bytes(file.text), std::string(file.name));
    for (const auto& file : files) {
        for (Part& part : reader.read(read_file(file, TomlValue::largest_file), file)) {
            std::erase_if(database.users_parts_,
                          [&](const Part& old) { return equal_ignoring_case(old.name, part.name); });
            part.from_user = true;
            database.users_parts_.push_back(std::move(part));
        }
    }
    return database;
}

std::vector<Part> Database::mentioning(std::string_view word) const {
    std::vector<Part> parts = users_parts_;
    // The built-in files spell names and IDs in upper case.
    const std::string spelling = upper(word);
    for (const EmbeddedFile& file : embedded_chip_files()) {
        if (file.text.find(spelling) == std::string_view::npos) continue;
        for (Part& part : ChipFileReader().read(as_bytes(file.text), std::string(file.name), spelling)) {
            const auto replaces_it = [&](const Part& own) {
                return equal_ignoring_case(own.name, part.name);
            };
            if (std::ranges::none_of(users_parts_, replaces_it)) parts.push_back(std::move(part));
        }
    }
    return parts;
}

std::vector<Part> Database::parts() const {
    return mentioning("");
}

Part Database::named(std::string_view name) const {
    for (Part& part : mentioning(name)) {
        if (is_called(part, name)) return std::move(part);
    }
    throw Error(Failure::usage, fmt::format("no part is called '{}'", name),
                "`flashtool chips PATTERN` lists them");
}

std::vector<Part> Database::with_id(const Bytes& id) const {
    std::vector<Part> parts = mentioning(format_hex(id));
    std::erase_if(parts, [&](const Part& part) { return std::ranges::count(part.ids, id) == 0; });
    return parts;
}

}  // namespace flashtool
