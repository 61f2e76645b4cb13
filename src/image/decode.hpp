// From a file as it is stored to the bytes that it holds for the chip.
#pragma once

#include "base/monitor.hpp"
#include "flashtool/image_file.hpp"
#include "image/formats/table.hpp"
#include "image/unpack.hpp"

namespace flashtool {

// What a file's name says.
struct FileName {
    std::string ending;                // In lower case, without the dot: "hex" for "app.HEX.gz".
    const Packing* packing = nullptr;  // Null where it is not compressed.
};
FileName judge_name(const std::filesystem::path& path);

struct DecodedFile {
    std::string name;
    const InputFormat* format = nullptr;
    const Packing* packing = nullptr;
    FileContents contents;                 // Never empty.
    BitOrder bit_order = BitOrder::as_is;  // What was done to the contents.
    bool plain_text = false;               // It is taken as raw bytes, though nobody asked for that.
};

// The file as it is stored, up to the limit for its kind; "-" is standard input.
Bytes read_stored_image(const std::filesystem::path& path, const std::string& format);
// Uses the options format, bit_order, skip and family, the last two only where they suit the file.
// Failure::usage for anything amiss.
DecodedFile decode_image(Bytes stored, const std::string& name, const ImageOptions& options);

// The bytes of a file that has no gaps. Failure::usage for any other.
Bytes bitstream_of(DecodedFile file);

// Tells the user how the file was read, and what may be wrong with it.
void report_decoding(const DecodedFile& file, const Monitor& monitor);
// For callers whose warnings nobody would see: Failure::usage where the file may be misread.
void refuse_doubts(const DecodedFile& file);

}  // namespace flashtool
