#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <array>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {
namespace {

struct OptionSpec {
    const char* names;
    const char* value;  // Null for a flag.
    const char* help;
    bool repeats = false;
};

constexpr std::array general_options{
    OptionSpec{"-a,--adapter", "NAME",
               "auto, a model or board, spidev:NODE or sim:CHIP[:FILE] (or FLASHTOOL_ADAPTER)"},
    OptionSpec{"--channel", "A|B", "Channel of an FT2232H or FT4232H"},
    OptionSpec{"--serial", "TEXT", "Pick the adapter by serial number"},
    OptionSpec{"--usb-port", "PATH", "Pick the adapter by USB port, such as 1-2.3"},
    OptionSpec{"--pins", "LIST", "Such as cs=D3,io2=D4,io3=D5,reset=D7,done=D6,C0=high"},
    OptionSpec{"--clock", "RATE", "auto (the fastest that proves reliable), 15MHz, 500kHz"},
    OptionSpec{"--io", "MODE", "auto, single, dual, quad, 1-1-2, 1-2-2, 1-1-4 or 1-4-4"},
    OptionSpec{"--chip", "NAME", "The part, where its ID does not settle that"},
    OptionSpec{"--chipdb", "PATH", "A file or folder of further parts; may repeat", true},
    OptionSpec{"--voltage", "VOLTS", "The I/O level at the chip (3.3)"},
    OptionSpec{"--no-wake", nullptr, "Leave a chip that is asleep, busy or suspended as it is"},
    OptionSpec{"--trace", "FILE", "Record every transaction, as text or as a .vcd"},
    OptionSpec{"--json", nullptr, "Print one JSON object, also on failure"},
    OptionSpec{"--progress", "STYLE", "auto, bar, plain, json or none"},
    OptionSpec{"-q,--quiet", nullptr, "Print only results, warnings and errors"},
    OptionSpec{"-v,--verbose", nullptr, "Print details"},
};

constexpr std::array command_options{
    OptionSpec{"--offset", "ADDRESS", "Where on the chip: 4096, 0x1000, 1000h, 4K"},
    OptionSpec{"--length", "SIZE", "How many bytes"},
    OptionSpec{"--region", "NAME", "Only this region of the layout; may repeat", true},
    OptionSpec{"--exclude", "NAME", "Leave this region of the layout alone; may repeat", true},
    OptionSpec{"--layout", "FILE", "Take the regions from a flashrom layout file"},
    OptionSpec{"--fmap", nullptr, "Take the regions from the FMAP"},
    OptionSpec{"--ifd", nullptr, "Take the regions from the Intel flash descriptor"},
    OptionSpec{"--layout-from", "chip|image", "Whose FMAP or descriptor counts, where they differ"},
    OptionSpec{"--format", "NAME", "bin, ihex, srec, elf, uf2 or bit, whatever the file's name"},
    OptionSpec{"--base", "ADDRESS", "The address at which the file sees the flash"},
    OptionSpec{"--fill", "BYTE", "Put this in the image's gaps, such as 0xFF"},
    OptionSpec{"--dry-run", nullptr, "Say what would be done, and change nothing"},
    OptionSpec{"--no-verify", nullptr, "Skip the second read"},
    OptionSpec{"--unprotect", nullptr, "Lift protection that is in the way, and restore it afterwards"},
    OptionSpec{"--backup", "FILE", "First save a checked dump of the whole chip"},
    OptionSpec{"--volatile", nullptr, "Last only until the power is cycled"},
    OptionSpec{"--permanent", nullptr, "Allow what can never be undone"},
    OptionSpec{"--file", "DUMP", "Decode this dump, binary or hex text, in place of the chip"},
    OptionSpec{"--emit-chip", nullptr, "Print a chip file for the chip in hand"},
    OptionSpec{"--discard", nullptr, "Drop the journal without applying it"},
    OptionSpec{"--journal", "FILE", "Which journal, where several could be this chip's"},
    OptionSpec{"--lock", "KIND", "Lock the status registers: wp, power-cycle, permanent or none"},
    OptionSpec{"--register", "N", "The security register, numbered as in the datasheet"},
    OptionSpec{"--no-wait", nullptr, "Return while the chip is still busy"},
    OptionSpec{"--map", nullptr, "Draw the chip, a letter for each block"},
    OptionSpec{"--destructive", nullptr, "Also program and erase all of the chip, and then restore it"},
    OptionSpec{"--chip-erase", nullptr, "Also try the chip erase commands"},
    OptionSpec{"--gang", nullptr, "Drive every matching adapter at once, or those that are listed"},
    OptionSpec{"--set", "NAME=VALUE", "The value of one of the job's fields; may repeat", true},
    OptionSpec{"--loop", nullptr, "Program one chip after another, as each is seated"},
    OptionSpec{"--count", "N", "End --loop after this many units"},
    OptionSpec{"--csv", "FILE", "Export a row for each unit; - for a pipe"},
};

void add_option(CLI::App& app, const OptionSpec& spec, Arguments& arguments, const std::string& group) {
    const std::string name(std::string_view(spec.names).substr(std::string_view(spec.names).find("--")));
    const auto store = [&arguments, name](const CLI::results_t& values) {
        auto& all = arguments.options[name];
        all.insert(all.end(), values.begin(), values.end());
        return true;
    };
    CLI::Option* option = app.add_option(spec.names, store, spec.help)->group(group)->take_all();
    if (spec.value != nullptr) {
        option->type_name(spec.value);
    } else {
        option->expected(0)->disable_flag_override();
    }
}

struct Group {
    std::string_view name;
    const char* summary;
};

constexpr std::array groups{Group{"protect", "Show or change write protection"}, Group{"otp", "Use the security registers"}};

constexpr const char* footer = "`flashtool --help` lists the general options.\n\nExample:\n  ";

CLI::App& subcommand(CLI::App& parent, std::string_view word, const Command& command) {
    const auto known = parent.get_subcommands([&](const CLI::App* each) { return each->get_name() == word; });
    if (!known.empty()) return *known.front();
    const auto* group = std::ranges::find(groups, word, &Group::name);
    return *parent.add_subcommand(std::string(word), group != groups.end() ? group->summary : "")->footer(footer + command.example);
}

void add_command(CLI::App& top, const Command& command, Arguments& arguments) {
    CLI::App* app = &top;
    for (const std::string_view word : split_text(command.name, " ")) app = &subcommand(*app, word, command);
    // The callback of `status set` runs before that of `status`.
    app->description(command.summary)->callback([&] {
        if (arguments.command == nullptr) arguments.command = &command;
    });
    
    if (const Operand& operand = command.operand; !operand.name.empty())
        app->add_option(std::string(split_text(operand.name, "[].").front()), arguments.operands,
                        operand.help);
    for (const OptionSpec& spec : command_options) {
        if (std::count(command.options.begin(), command.options.end(), spec.names) != 0)
            add_option(*app, spec, arguments, "Options");
    }
}

bool may_repeat(const Arguments& arguments, std::string_view name) {
    const bool picks_socket = name == "--adapter" || name == "--usb-port" || name == "--serial" || name == "--channel";
    if (picks_socket) return arguments.has("--gang");
    const auto allows = [&](const OptionSpec& spec) { return spec.repeats && name == spec.names; };
    return std::ranges::any_of(general_options, allows) || std::ranges::any_of(command_options, allows);
}

void check_arguments(const Arguments& arguments) {
    const Command& command = *arguments.command;
    const auto refuse = [&](const std::string& cause) {
        throw Error(Failure::usage, cause, "for example: " + command.example);
    };
    const std::string& operand = command.operand.name;
    if (arguments.operands.empty() && !operand.empty() && !operand.starts_with('['))
        refuse(fmt::format("{} needs a {}", command.name, split_text(operand, ".").front()));
    if (arguments.operands.size() > 1 && !operand.ends_with("...")) {
        refuse(fmt::format("'{}' is one argument too many", arguments.operands[1]));
    }
    for (const OptionSpec& spec : command_options) {
        if (arguments.has(spec.names) &&
            std::count(command.options.begin(), command.options.end(), spec.names) == 0) {
            refuse(fmt::format("{} does not apply to {}", spec.names, command.name));
        }
    }
    for (const auto& [name, values] : arguments.options) {
        if (!may_repeat(arguments, name) &&
            std::count(values.begin(), values.end(), values.front()) != std::ssize(values)) {
            refuse(name + " is given twice, with different values");
        }
    }
}

}  // namespace

Arguments parse_arguments(const std::vector<Command>& commands, const std::vector<std::string>& words) {
    Arguments arguments;
    CLI::App app("Reads, writes, erases and protects SPI NOR flash.", "flashtool");
    app.fallthrough()->require_subcommand(0, 1)->set_version_flag("--version",
                                                                  std::string("flashtool ") + version());
    app.footer("Example:\n  flashtool write firmware.bin");
    for (const OptionSpec& spec : general_options) add_option(app, spec, arguments, "Options");
    for (const OptionSpec& spec : command_options)
        add_option(app, spec, arguments, "");  // Allowed before the command too.
    for (const Command& command : commands) add_command(app, command, arguments);
    try {
        app.parse(std::vector(words.rbegin(), words.rend()));
    } catch (const CLI::CallForHelp&) {
        return {.text = app.help()};
    } catch (const CLI::CallForVersion& call) {
        return {.text = std::string(call.what()) + "\n"};
    } catch (const CLI::ParseError& error) {
        throw Error(Failure::usage, error.what(), "`flashtool --help` lists the commands and options");
    }
    if (arguments.command == nullptr) {
        std::vector<std::string> names;
        for (const CLI::App* group : app.get_subcommands()) {
            for (const CLI::App* each : group->get_subcommands({})) names.push_back(group->get_name() + " " + each->get_name());
        }
        throw Error(Failure::usage, "no command was given", names.empty() ? "`flashtool --help` lists them" : "use " + join(names));
    }
    check_arguments(arguments);
    return arguments;
}

}  // namespace flashtool::cli
