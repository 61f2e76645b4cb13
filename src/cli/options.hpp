// Every option, as data: for the parser, the help and the shell completions.
#pragma once

#include <span>
#include <string_view>

namespace flashtool::cli {

struct OptionSpec {
    const char* names;
    const char* value;  // Null for a flag. A choice of words has bars between them.
    const char* help;
    bool repeats = false;

    [[nodiscard]] std::string_view long_name() const {
        const std::string_view all = names;
        return all.substr(all.find("--"));
    }
};

std::span<const OptionSpec> general_options();
// Each applies only to the commands that list it.
std::span<const OptionSpec> command_options();
// By its long or short name; null where there is none.
const OptionSpec* find_option(std::string_view name);

}  // namespace flashtool::cli
