// Telling a file's format, and reading it.
#pragma once

#include <filesystem>

#include "image/sparse.hpp"

namespace flashtool {

enum class Format { bin, ihex, srec, elf, uf2, bit };

// Takes what to_string() gives, and the usual extensions. Failure::usage.
Format parse_format(std::string_view text);
std::string_view to_string(Format format);
// The others are one run of bytes, which goes wherever it is put.
constexpr bool has_addresses(Format format) {
    return format != Format::bin && format != Format::bit;
}

// What a file's name says.
struct FileName {
    std::optional<Format> format;
    std::string_view packing;  // "gzip"; empty where it is not compressed.
};
FileName judge_name(const std::filesystem::path& path);

struct ImageFile {
    std::string name;
    Format format = Format::bin;
    std::string_view packing;
    FileContents contents;  // Never empty.
};

// The file as it is stored, up to the limit for its kind; "-" is standard input.
Bytes read_stored_image(const std::filesystem::path& path, std::optional<Format> format);
// `format` overrides the name, and the name the contents. Failure::usage for anything amiss.
ImageFile decode_image(Bytes stored, const std::string& name, std::optional<Format> format);

}  // namespace flashtool
