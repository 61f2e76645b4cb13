// The chip database: the built-in files, and the user's on top.
#pragma once

#include <filesystem>

#include "chip/part.hpp"

namespace flashtool {

// A bad file is Failure::usage, with its name and line.
class Database {
public:
    // The built-in parts, then those in the config folder, then `paths` (files or folders).
    // A later part replaces an earlier one of its name.
    static Database load(const std::vector<std::filesystem::path>& paths = {});

    [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
    // In any letter case. Failure::usage when there is none.
    [[nodiscard]] const Part& named(std::string_view name) const;

private:
    std::vector<Part> parts_;
};

}  // namespace flashtool
