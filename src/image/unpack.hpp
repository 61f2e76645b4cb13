// Compressed files.
#pragma once

#include <optional>
#include <string>

#include "flashtool/types.hpp"

namespace flashtool {

struct Packing {
    std::string_view name;
    std::string_view extension;
    std::string_view magic;
    int filter;  // libarchive's.
};

// Both give null for none. `extension` is in lower case, with its dot.
const Packing* packing_by_extension(std::string_view extension);
const Packing* packing_by_contents(ByteView file);

// Takes off one layer. Failure::usage for a damaged file, and for one that holds more than `limit` bytes.
Bytes unpack(ByteView file, const Packing& packing, std::string_view name, std::uint64_t limit);

}  // namespace flashtool
