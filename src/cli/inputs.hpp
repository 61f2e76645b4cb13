// The image files that a command names.
#pragma once

#include "cli/selection.hpp"
#include "image/loader.hpp"

namespace flashtool::cli {

// `more`, and the options that say how to read a file.
std::vector<std::string> with_file_options(std::vector<std::string> more);
// Empty without --format.
std::string format_option(const Arguments& arguments);
// Splits FILE@OFFSET, for a file that is to be made.
ImageFile output_operand(const std::string& operand);
// For a file to read: one that has an @ in its name is taken by that name, unless that is ambiguous.
ImageFile file_operand(const std::string& operand);
// For a command with one file. It gives the path, and makes an @OFFSET the command's offset.
std::string take_offset(Invocation& call, const ImageFile& file);
// Passes the file's warnings on.
DecodedFile decode_operand(Invocation& call, Bytes stored, const std::string& path);

// Reads and checks every FILE[@OFFSET] before the adapter is opened, so that a bad one touches nothing.
ImageLoader load_operands(Invocation& call);
// What the chip is to hold.
Image fit_to_chip(Invocation& call, ImageLoader loader);

}  // namespace flashtool::cli
