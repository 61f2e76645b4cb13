// The chip database: the built-in files, and the user's on top.
#pragma once

#include <filesystem>

#include "chip/part.hpp"

namespace flashtool {

class Database {
public:
    // Reads the files in the config folder, then `paths` (files or folders). A later part replaces an
    // earlier one of its name. A bad file is Failure::usage, with its name and line.
    static Database load(const std::vector<std::filesystem::path>& paths = {});

    [[nodiscard]] std::vector<Part> parts() const;
    // By name or alias, in any letter case. Failure::usage when there is none.
    [[nodiscard]] Part named(std::string_view name) const;
    [[nodiscard]] std::vector<Part> with_id(const Bytes& id) const;

private:
    // Parsing every built-in file would take longer than detecting a chip, so only the entries that
    // mention `word` are read.
    [[nodiscard]] std::vector<Part> mentioning(std::string_view word) const;

    std::vector<Part> users_parts_;
};

}  // namespace flashtool
