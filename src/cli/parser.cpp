#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/options.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {
namespace {

void add_option(CLI::App& app, const OptionSpec& spec, ParsedLine& line) {
    const std::string name(spec.long_name());
    const auto store = [&line, name](const CLI::results_t& values) {
        auto& all = line.options[name];
        all.insert(all.end(), values.begin(), values.end());
        return true;
    };
    CLI::Option* option = app.add_option(spec.names, store)->take_all();
    if (spec.value == nullptr) option->expected(0)->disable_flag_override();
}

CLI::App& subcommand(CLI::App& parent, std::string_view word) {
    const auto known = parent.get_subcommands([&](const CLI::App* each) { return each->get_name() == word; });
    return known.empty() ? *parent.add_subcommand(std::string(word)) : *known.front();
}

void add_command(CLI::App& top, const Command& command, ParsedLine& line) {
    CLI::App* app = &top;
    for (const std::string_view word : split_text(command.name, " ")) app = &subcommand(*app, word);
    // The callback of `status set` runs before that of `status`.
    app->callback([&] {
        if (line.command == nullptr) line.command = &command;
    });

    // CLI11 does not take every name that the help shows, such as NAME=VALUE.
    if (!command.operand.name.empty()) app->add_option("OPERAND", line.operands);
    for (const OptionSpec& spec : command_options()) {
        if (command.takes(spec.names)) add_option(*app, spec, line);
    }
}

bool may_repeat(const ParsedLine& line, std::string_view name) {
    const bool picks_socket =
        name == "--adapter" || name == "--usb-port" || name == "--serial" || name == "--channel";
    return picks_socket ? line.options.contains("--gang") : find_option(name)->repeats;
}

void check_line(const ParsedLine& line) {
    const Command& command = *line.command;
    const auto refuse = [&](const std::string& cause) {
        throw Error(Failure::usage, cause, "for example: " + command.example);
    };
    // In `--backup $UNSET --dry-run`, the parser takes the second option as the value of the first.
    for (const auto& [name, values] : line.options) {
        for (const std::string& value : values) {
            if (find_option(value.substr(0, value.find('='))) != nullptr)
                refuse(fmt::format("{} needs a value before {}", name, value));
        }
    }
    const std::string& operand = command.operand.name;
    if (line.operands.empty() && !operand.empty() && !operand.starts_with('['))
        refuse(fmt::format("{} needs a {}", command.name, split_text(operand, ".").front()));
    if (line.operands.size() > 1 && !operand.ends_with("...")) {
        refuse(fmt::format("'{}' is one argument too many", line.operands[1]));
    }
    for (const OptionSpec& spec : command_options()) {
        if (line.options.contains(spec.names) && !command.takes(spec.names))
            refuse(fmt::format("{} does not apply to {}", spec.names, command.name));
    }
    for (const auto& [name, values] : line.options) {
        if (!may_repeat(line, name) &&
            std::count(values.begin(), values.end(), values.front()) != std::ssize(values)) {
            refuse(name + " is given twice, with different values");
        }
    }
}

std::string help_or_error(const std::vector<Command>& commands, const std::vector<std::string>& topic) {
    std::string text = help_on(commands, join(topic, " "));
    if (text.empty()) throw unknown_command(commands, topic);
    return text;
}

// The words of the command, as far as the parser got.
std::vector<std::string> parsed_command(const CLI::App& top) {
    std::vector<std::string> words;
    for (const CLI::App* app = &top; !app->get_subcommands().empty(); words.push_back(app->get_name()))
        app = app->get_subcommands().front();
    return words;
}

}  // namespace

ParsedLine parse_command_line(const std::vector<Command>& commands, const std::vector<std::string>& words) {
    if (!words.empty() && words.front() == "--complete")
        return {.text = complete(commands, std::span(words).subspan(1))};
    ParsedLine line;
    CLI::App app;
    app.fallthrough()->require_subcommand(0, 1)->set_version_flag("--version",
                                                                  std::string("flashtool ") + version());
    for (const OptionSpec& spec : general_options()) add_option(app, spec, line);
    for (const OptionSpec& spec : command_options())
        add_option(app, spec, line);  // Allowed before the command too.

    for (const Command& command : commands) add_command(app, command, line);
    std::vector<std::string> topic;
    CLI::App* help = app.add_subcommand("help");
    help->add_option("TOPIC", topic);
    try {
        app.parse(std::vector(words.rbegin(), words.rend()));
    } catch (const CLI::CallForHelp&) {
        return {.text = help_or_error(commands, parsed_command(app))};
    } catch (const CLI::CallForVersion& call) {
        return {.text = std::string(call.what()) + "\n"};
    } catch (const CLI::ParseError& error) {
        throw explain_mistake(commands, words)
            .value_or(Error(Failure::usage, error.what(), "`flashtool help` lists the commands and options"));
    }
    if (help->parsed()) return {.text = help_or_error(commands, topic)};
    if (line.command == nullptr)
        throw explain_mistake(commands, words)
            .value_or(Error(Failure::usage, "no command was given", "put the command before any --"));
    check_line(line);
    return line;
}

}  // namespace flashtool::cli
