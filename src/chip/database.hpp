// The chip database: the built-in files, and the user's on top.
#pragma once

#include <filesystem>
#include <memory>

#include "chip/part.hpp"

namespace flashtool {

// Safe to share between threads. A bad file is Failure::usage, with its name and line.
class Database {
public:
    // The built-in parts, then those in the config folder, then `paths` (files or folders).
    // A later part replaces an earlier one of its name.
    static Database load(const std::vector<std::filesystem::path>& paths = {});

    [[nodiscard]] std::vector<Part> parts() const;
    // By name or alias, in any letter case. Failure::usage, with near names, when there is none.
    [[nodiscard]] Part named(std::string_view name) const;
    // The parts whose ID begins `reply`, an answer to 9Fh.
    [[nodiscard]] std::vector<Part> with_id(ByteView reply) const;
};

}  // namespace flashtool
