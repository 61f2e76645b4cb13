#include "chip/database.hpp"

#include <fmt/core.h>

#include "base/embedded.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "chip/chip_file.hpp"

namespace flashtool {

Database Database::load(const std::vector<std::filesystem::path>& paths) {
    Database database;
    ChipFileReader reader;
    const auto add = [&](ByteView file, const std::string& name) {
        for (Part& part : reader.read(file, name)) {
            std::erase_if(database.parts_,
                          [&](const Part& old) { return equal_ignoring_case(old.name, part.name); });
            database.parts_.push_back(std::move(part));
        }
    };
    for (const EmbeddedFile& file : embedded_chip_files()) add(as_bytes(file.text), std::string(file.name));
    std::vector<std::filesystem::path> files = files_in(config_folder() / "chips", ".toml");
    for (const auto& path : paths) {
        std::error_code ignored;
        for (const auto& file : is_directory(path, ignored) ? files_in(path, ".toml") : std::vector{path})
            files.push_back(file);
    }
    for (const auto& file : files) add(read_file(file, TomlValue::largest_file), file);
    return database;
}

const Part& Database::named(std::string_view name) const {
    for (const Part& part : parts_) {
        if (equal_ignoring_case(part.name, name)) return part;
    }
    throw Error(Failure::usage, fmt::format("no part is called '{}'", name), "`flashtool chips` lists them");
}

}  // namespace flashtool
