// One parser for each file format. `name` starts every error, and all errors are Failure::usage.
#pragma once

#include "image/sparse.hpp"

namespace flashtool {

// No chip is larger.
inline constexpr std::uint64_t largest_image = std::uint64_t{512} << 20;

// Both take text from decode_text().
FileContents parse_ihex(std::string_view text, std::string_view name);
FileContents parse_srec(std::string_view text, std::string_view name);

FileContents parse_elf(Bytes file, std::string_view name);
FileContents parse_uf2(ByteView file, std::string_view name);
FileContents parse_bit(ByteView file, std::string_view name);

// Whether a file starts as the format does.
bool starts_as_ihex(std::string_view text);
bool starts_as_srec(std::string_view text);
bool starts_as_elf(ByteView file);
bool starts_as_uf2(ByteView file);
bool starts_as_bit(ByteView file);

// For a file that is not what its name says, or is damaged.
inline Error bad_file(std::string_view place, std::string_view cause) {
    return {Failure::usage, std::string(place).append(": ").append(cause),
            "build or copy the file again; if it has another format, name that with --format"};
}

}  // namespace flashtool
