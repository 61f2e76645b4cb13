// Reads chip files. docs/chips.md describes the format.
#pragma once

#include <map>

#include "base/toml.hpp"
#include "chip/part.hpp"

namespace flashtool {

// Keeps the families that it has seen, so that a user's file can build on those of earlier files.
class ChipFileReader {
public:
    std::vector<Part> read(ByteView file, const std::string& name);

private:
    std::map<std::string, TomlValue> families_;
};

}  // namespace flashtool
