// Commands as data, and what is made of their list. Only parser.cpp knows CLI11, which is slow to compile.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/outcome.hpp"
#include "flashtool/error.hpp"

namespace flashtool::cli {

class Invocation;

struct Operand {
    std::string name;  // "FILE" is required, "[PATTERN]" is not, and "FILE..." may repeat. Empty: none.
    std::string help;
};

struct Command {
    std::string name;  // "read", "protect set"
    std::string summary;
    std::string example;
    std::function<Outcome(Invocation&)> run;
    // The options that it takes beside the general ones. Any other is refused, never ignored.
    std::vector<std::string> options = {};
    Operand operand = {};
    // General options that mean nothing to it, and the hint for one that is given.
    std::vector<std::string> refused = {};
    std::string refusal_hint = {};

    [[nodiscard]] bool takes(std::string_view option) const {
        return std::ranges::count(options, option) != 0;
    }
};

// The words of a command line, sorted. Commands get them as Arguments.
struct ParsedLine {
    const Command* command = nullptr;  // Null when `text` is all that was asked for.
    std::string text;                  // Help, the version, or completions.
    std::vector<std::string> operands;
    std::map<std::string, std::vector<std::string>, std::less<>> options;  // By long name.
};

// What the last of `words` may be meant for, a line each.
std::string complete(const std::vector<Command>& commands, std::span<const std::string> words);

// Failure::usage for a bad command line.
ParsedLine parse_command_line(const std::vector<Command>& commands, const std::vector<std::string>& words);

// What a command line that does not parse was probably meant to be. Empty where it finds nothing wrong.
std::optional<Error> explain_mistake(const std::vector<Command>& commands,
                                     const std::vector<std::string>& words);
// `typed` is one word or several.
Error unknown_command(const std::vector<Command>& commands, const std::vector<std::string>& typed);

// The help for `flashtool` by itself.
std::string short_usage(const std::vector<Command>& commands);

// Of a command, or a family such as "otp"; of the program where `topic` is empty. Empty for any other topic.
std::string help_on(const std::vector<Command>& commands, const std::string& topic);

std::vector<Command> inspection_commands();
std::vector<Command> sfdp_commands();
std::vector<Command> content_commands();
std::vector<Command> dump_commands();
std::vector<Command> file_commands();
std::vector<Command> protection_commands();
std::vector<Command> register_commands();
std::vector<Command> otp_commands();
std::vector<Command> mode_commands();
std::vector<Command> xfer_commands();
std::vector<Command> diagnosis_commands();
std::vector<Command> production_commands();
std::vector<Command> fpga_commands();
std::vector<Command> hardware_check_commands();
std::vector<Command> new_job_commands();
std::vector<Command> blink_commands();

}  // namespace flashtool::cli
