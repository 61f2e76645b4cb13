// The help texts. Each fits 80 columns.
#include <fmt/format.h>

#include <array>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/compat/flashrom_request.hpp"
#include "cli/compat/iceprog_request.hpp"
#include "cli/options.hpp"
#include "cli/terminal/style.hpp"

namespace flashtool::cli {
namespace {

constexpr std::string_view introduction =
    "flashtool reads, writes, erases and protects SPI NOR flash.\n\n"
    "Usage: flashtool COMMAND [ARGUMENT...] [OPTION...]\n";

struct Section {
    std::string_view heading;
    std::string_view commands;
};

constexpr std::array sections{
    Section{"Everyday commands", "detect, read, write, verify, erase, doctor"},
    Section{"Contents and files", "blank-check, dump, inspect, layout, recover"},
    Section{"Protection and registers",
            "protect status, protect list, protect set, protect clear, status, status set, otp list, otp "
            "read, otp write, otp erase, otp lock"},
    Section{"Adapters and chips", "adapters, chips, sfdp, uid, selftest, hardware-check"},
    Section{"Modes and raw commands", "sleep, wake, reset, suspend, resume, xfer, load-ice40"},
    Section{"Production", "new-job, run, report, blink"}};

std::string entry(const std::string& name, std::string_view text, std::size_t name_width) {
    const std::size_t indent = 2 + name_width;
    if (name.size() + 2 > name_width)
        return fmt::format("  {}\n{}\n", name, wrap(std::string(indent, ' ').append(text), indent));
    return wrap(fmt::format("  {:{}}{}", name, name_width, text), indent) + "\n";
}

std::string command_entry(const std::string& name, std::string_view summary) {
    return entry(name, summary, 16);
}

std::string option_entry(const OptionSpec& option) {
    std::string name = option.names;
    if (const std::size_t comma = name.find(','); comma != std::string::npos) name.insert(comma + 1, " ");
    if (option.value == nullptr) return entry(name, option.help, 22);
    const auto choices = split_text(option.value, "|");
    if (std::string_view(option.value).size() < 40) return entry(name + " " + option.value, option.help, 22);
    return entry(name + " NAME", fmt::format("{}: {}", option.help, join({choices.begin(), choices.end()})),
                 22);
}

std::string section_text(const std::vector<Command>& commands, const Section& section) {
    std::string text = fmt::format("\n{}:\n", section.heading);
    for (const std::string_view name : split_text(section.commands, ",")) {
        const Command& command = *std::ranges::find(commands, name, &Command::name);
        text += command_entry(command.name, command.summary);
    }
    return text;
}

std::string program_help(const std::vector<Command>& commands) {
    std::string text(introduction);
    for (const Section& section : sections) text += section_text(commands, section);
    text += "\nOther tools' command lines:\n" + command_entry("flashrom", "Take flashrom's options") +
            command_entry("iceprog", "Take iceprog's options") + "\nOptions of every command:\n";
    for (const OptionSpec& option : general_options()) text += option_entry(option);
    return text + entry("-h, --help, --version", "Print the help, or the version", 22) +
           "\n`flashtool help COMMAND` lists its own options; `man flashtool` has more.\n"
           "\nExample:\n  flashtool write firmware.bin\n";
}

std::string command_help(const Command& command) {
    const Operand& operand = command.operand;
    std::string text = fmt::format("Usage: flashtool {} {}{}[OPTION...]\n\n{}\n", command.name, operand.name,
                                   operand.name.empty() ? "" : " ", wrap(command.summary + ".", 0));
    if (!operand.name.empty()) text += "\n" + entry(operand.name, operand.help, 22);
    if (!command.options.empty()) text += "\nOptions:\n";
    for (const OptionSpec& option : command_options()) {
        if (command.takes(option.long_name())) text += option_entry(option);
    }
    return text;
}

}  // namespace

std::string short_usage(const std::vector<Command>& commands) {
    return std::string(introduction) + section_text(commands, sections.front()) +
           "\nTry it without hardware:\n  flashtool --adapter sim:W25Q128JV detect\n"
           "\n`flashtool help` lists all commands, and `flashtool help write` explains one.\n";
}

std::string help_on(const std::vector<Command>& commands, const std::string& topic) {
    if (topic.empty() || topic == "help") return program_help(commands);
    if (topic == "flashrom") return std::string(flashrom_help());
    if (topic == "iceprog") return std::string(iceprog_help());
    std::string text;
    std::string family;
    std::string example;
    for (const Command& command : commands) {
        const bool belongs = command.name.starts_with(topic + " ");
        if (command.name == topic) text = command_help(command);
        if (belongs) family += command_entry(command.name, command.summary);
        if (command.name == topic || (belongs && example.empty())) example = command.example;
    }
    if (example.empty()) return "";
    if (text.empty()) text = fmt::format("Usage: flashtool {} COMMAND [OPTION...]\n", topic);
    return fmt::format(
        "{}{}{}\n`flashtool help` lists the options that every command takes.\n\nExample:\n  {}\n", text,
        family.empty() ? "" : "\nCommands:\n", family, example);
}

}  // namespace flashtool::cli
