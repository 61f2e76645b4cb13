// What a command line that does not parse was probably meant to be.
#pragma once

#include "cli/command.hpp"
#include "flashtool/error.hpp"

namespace flashtool::cli {

// Empty where it finds nothing wrong.
std::optional<Error> explain_mistake(const std::vector<Command>& commands,
                                     const std::vector<std::string>& words);

// `typed` is one word or several.
Error unknown_command(const std::vector<Command>& commands, const std::vector<std::string>& typed);

}  // namespace flashtool::cli
