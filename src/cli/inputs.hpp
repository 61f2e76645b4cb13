// The image files that a command names.
#pragma once

#include "cli/invocation.hpp"
#include "image/decode.hpp"

namespace flashtool::cli {

// `more`, and the options that say how to read a file.
std::vector<std::string> with_file_options(std::vector<std::string> more);
// Splits FILE@OFFSET, for a file that is to be made.
ImageFile output_operand(const std::string& operand);
// For a file to read: one that has an @ in its name is taken by that name, unless that is ambiguous.
ImageFile file_operand(const std::string& operand);
// For a command with one file: its @OFFSET, or else --offset.
std::optional<std::uint64_t> offset_of(const ImageFile& file, const Arguments& arguments);

// For one file that is not for the chip's array. It passes the file's warnings on.
Bytes read_operand(const Invocation& call, const std::string& path);
DecodedFile decode_operand(Invocation& call, Bytes stored, const std::string& path);

// Reads and checks every FILE[@OFFSET] before the adapter is opened, so that a bad one touches nothing.
DecodedImages load_operands(Invocation& call);

// What a result tells of the image that the files came to.
struct ImageSummary {
    std::string xxh3;
    std::optional<std::vector<LeftOut>> left_out;  // With --crop.

    ImageSummary(const LoadedImage& loaded, const Arguments& arguments);
    void add_to(Json& json) const;
};

}  // namespace flashtool::cli
