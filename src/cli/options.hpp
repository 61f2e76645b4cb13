// Every option, as data: for the parser, the help and the shell completions.
#pragma once

#include <span>
#include <string_view>

#include "cli/arguments.hpp"
#include "cli/command.hpp"

namespace flashtool::cli {

struct OptionSpec {
    void (*store)(Arguments&, const Arguments::Texts& values);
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

Arguments arguments_of(const ParsedLine& line);

}  // namespace flashtool::cli
