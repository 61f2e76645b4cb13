// The help texts. Each fits 80 columns.
#pragma once

#include "cli/command.hpp"

namespace flashtool::cli {

// For `flashtool` by itself.
std::string short_usage(const std::vector<Command>& commands);

// Of a command, or a family such as "otp"; of the program where `topic` is empty. Empty for any other topic.
std::string help_on(const std::vector<Command>& commands, const std::string& topic);

}  // namespace flashtool::cli
