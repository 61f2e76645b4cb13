// Reads chip files. flashtool-chip(5) describes the format.
#pragma once

#include <map>

#include "base/toml.hpp"
#include "chip/part.hpp"

namespace flashtool {

// Keeps the families that it has seen, so that a user's file can build on those of earlier files.
class ChipFileReader {
public:
    // With `word`, only the parts that have it as their name, an alias or an ID.
    std::vector<Part> read(ByteView file, const std::string& name, std::string_view word = {});
    TomlValue read_families(ByteView file, const std::string& name);

private:
    std::map<std::string, TomlValue> families_;
};

}  // namespace flashtool
