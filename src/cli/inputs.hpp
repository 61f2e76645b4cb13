// The image files that a command names.
#pragma once

#include "cli/selection.hpp"

namespace flashtool::cli {

std::optional<Format> format_option(const Arguments& arguments);
std::uint64_t base_option(const Arguments& arguments);
// Passes the file's warnings on.
ImageFile decode_operand(Invocation& call, Bytes stored, const std::string& path);

class Inputs {
public:
    // Reads and checks every FILE[@OFFSET] before the adapter is opened, so that a bad one touches nothing.
    explicit Inputs(Invocation& call);

    // What the chip is to hold.
    Image fit(Invocation& call) &&;

private:
    Selector selector_;
    std::optional<std::uint8_t> fill_;
    Composition composition_;
};

}  // namespace flashtool::cli
