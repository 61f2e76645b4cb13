#include "cli/compat/own_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/attempt.hpp"
#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/compat/flashrom_request.hpp"
#include "cli/compat/iceprog_request.hpp"

namespace flashtool::cli {
namespace {

void add_option(CommandLine& line, const char* option, const std::string& value) {
    if (!value.empty()) line.insert(line.end(), {option, value});
}

void add_range(CommandLine& line, Range range) {
    if (range.offset != 0) add_option(line, "--offset", fmt::format("{:#x}", range.offset));
    if (range.length != 0) add_option(line, "--length", fmt::format("{:#x}", range.length));
}

CommandLine protection_command(const ProtectionRequest& request) {
    if (!request.changes()) return {"protect", request.list ? "list" : "status"};
    if (!request.range && !request.region) return {};
    CommandLine line{"protect", request.range && request.range->empty() ? "clear" : "set"};
    add_range(line, request.range.value_or(Range{}));
    add_option(line, "--region", request.region.value_or(""));
    if (request.lock) add_option(line, "--lock", request.lock == StatusLock::wp ? "wp" : "none");
    return line;
}

// Channel A goes without saying.
CommandLine on_adapter(const CommandLine& line, Options options) {
    if (options.adapter.channel == 'A') options.adapter.channel.reset();
    return line.empty() ? line : reaching_chip(line, options);
}

CommandLine translate(const FlashromRequest& request) {
    const FlashromProgrammer& programmer = request.programmer;
    if (programmer.description) return {};
    Options options = programmer.name.empty() ? options_from_environment() : programmer.options;
    if (programmer.divisor) options.chip.clock = 60 * MHz / *programmer.divisor;
    options.chip.name = request.chip;
    return on_adapter(own_command(request), options);
}

CommandLine translate(const IceprogRequest& request) {
    const IceprogDevice& device = request.device;
    if (device.bus_and_address || device.index.value_or(0) != 0) return {};
    Options options = iceprog_options(request);
    if (!device.usb_id.empty()) options.adapter.adapter = device.usb_id;
    options.adapter.serial = device.serial;
    return on_adapter(own_command(request), options);
}

std::string on_its_own_line(const CommandLine& line) {
    return "\n  " + for_shell(line);
}

// `unchanged` is the other tool's name and its arguments.
Error with_suggestion(const std::string& cause, CommandLine line, const CommandLine& unchanged,
                      const CommandLine& own) {
    if (line.empty() && !own.empty()) {
        return {
            Failure::usage, cause,
            fmt::format("no single command does that. `flashtool {}` takes that tool's options, but not {}",
                        unchanged.front(), own.front())};
    }
    if (line.empty())
        return {Failure::usage, cause,
                "no single command does that, but this takes the same options:" + on_its_own_line(unchanged)};
    for (const std::string& word : own) {
        // The user's own choice replaces the translation's.
        const auto same = std::ranges::find(line, word == "-a" ? "--adapter" : word);
        if (word.starts_with('-') && same != line.end() && same + 1 != line.end() &&
            !same[1].starts_with("--"))
            line.erase(same, same + 2);
    }
    line.insert(line.end(), own.begin(), own.end());
    return {Failure::usage, cause, "the command for that is:" + on_its_own_line(line)};
}

// flashrom's names for chips and programmers may have dots too.
bool names_an_image(const std::string& word) {
    std::error_code ignored;
    const std::string ending = lower(std::filesystem::path(word).extension().string());
    return std::filesystem::is_regular_file(word, ignored) || ending == ".bin" || ending == ".bit" ||
           ending == ".img" || ending == ".rom";
}

// iceprog's -p takes no value.
bool names_a_programmer(const CommandLine& words) {
    const auto option = std::ranges::find(words, "-p");
    return option != words.end() && option + 1 != words.end() && !option[1].starts_with('-') &&
           !names_an_image(option[1]);
}

Error lacks_a_command(const std::string& file, const CommandLine& own) {
    const auto command = [&](const char* name) {
        CommandLine line{name, file};
        line.insert(line.end(), own.begin(), own.end());
        return on_its_own_line(line);
    };
    return {Failure::usage, "a file is given, but no command",
            "to put it on the chip:" + command("write") + "\nor to copy the chip into it:" + command("read")};
}

}  // namespace

CommandLine own_command(const FlashromRequest& request) {
    using Action = FlashromRequest::Action;
    static const std::map<Action, std::string> names{{Action::read, "read"},
                                                     {Action::write, "write"},
                                                     {Action::verify, "verify"},
                                                     {Action::erase, "erase"},
                                                     {Action::version, "--version"}};
    const auto name = names.find(request.action);
    const bool protects = request.protection.any();
    if ((protects && name != names.end()) || !request.fmap_file.empty()) return {};
    CommandLine line = protects ? protection_command(request.protection)
                                : CommandLine{name != names.end() ? name->second : "detect"};
    if (line.empty()) return {};
    if (!request.file.empty()) line.push_back(request.file);
    if (!request.regions.empty() || request.protection.region) {
        add_option(line, "--layout", request.layout_file);
        if (request.map) line.emplace_back(request.map == MapKind::fmap ? "--fmap" : "--ifd");
    }
    for (const IncludedRegion& region : request.regions) {
        if (!region.file.empty() && request.action != Action::read) return {};
        add_option(line, "--region", region.file.empty() ? region.name : region.name + ":" + region.file);
    }
    if (!request.verify && request.action == Action::write) line.emplace_back("--no-verify");
    return line;
}

CommandLine own_command(const IceprogRequest& request) {
    using Action = IceprogRequest::Action;
    static const std::map<Action, CommandLine> names{{Action::write, {"write"}},
                                                     {Action::read, {"read"}},
                                                     {Action::check, {"verify"}},
                                                     {Action::erase, {"erase"}},
                                                     {Action::load_sram, {"load-ice40"}},
                                                     {Action::show_id, {"detect"}},
                                                     {Action::set_quad_enable, {"status", "set", "QE=1"}},
                                                     {Action::help, {"help"}}};
    const bool alone = request.action == Action::write && request.file.empty();
    if (!request.may_erase || (request.erase_all && !alone)) return {};
    CommandLine line = !alone              ? names.at(request.action)
                       : request.erase_all ? CommandLine{"erase"}
                                           : CommandLine{"protect", "clear"};
    if (!request.file.empty()) line.push_back(request.file);
    if (!alone) add_range(line, {request.offset, request.length});
    if (request.unprotect && line.front() != "protect") line.emplace_back("--unprotect");
    if (!request.verify && !request.file.empty()) line.emplace_back("--no-verify");
    return line;
}

std::optional<Error> suggest_own_command(const std::vector<std::string>& words,
                                         const std::vector<std::string>& own) {
    FlashromRequest flashrom;
    IceprogRequest iceprog;
    const auto flashroms_refusal = attempt([&] { flashrom = parse_flashrom(words); });
    if (flashroms_refusal && names_a_programmer(words))
        return Error(Failure::usage, "those are flashrom's options, and " + flashroms_refusal->cause(),
                     flashroms_refusal->remedy());
    const bool is_iceprog = !attempt([&] { iceprog = parse_iceprog(words); });
    // Both have -c, -o and -R, for different things.
    const bool may_be_iceprogs = names_an_image(flashrom.chip) || !flashrom.log_file.empty() ||
                                 flashrom.action == FlashromRequest::Action::version;
    CommandLine unchanged = words;
    if (!flashroms_refusal && (!flashrom.programmer.name.empty() || !may_be_iceprogs)) {
        unchanged.insert(unchanged.begin(), "flashrom");
        return with_suggestion("those are flashrom's options, and flashtool takes a command",
                               translate(flashrom), unchanged, own);
    }
    if (!is_iceprog) return std::nullopt;
    unchanged.insert(unchanged.begin(), "iceprog");
    if (words.size() == 1 && words.front() == iceprog.file) return lacks_a_command(iceprog.file, own);
    return with_suggestion("those are iceprog's options, and flashtool takes a command", translate(iceprog),
                           unchanged, own);
}

std::string hint_for_foreign_option(const std::string& name) {
    static const std::map<std::string, const char*> ours{{"-p", "--adapter"},
                                                         {"--programmer", "--adapter"},
                                                         {"-d", "--adapter, --serial or --usb-port"},
                                                         {"-I", "--channel"},
                                                         {"-c", "--chip"},
                                                         {"-o", "--offset"},
                                                         {"-R", "--length"},
                                                         {"-l", "--layout"},
                                                         {"-i", "--region"},
                                                         {"--include", "--region"},
                                                         {"--image", "--region"},
                                                         {"-n", "--no-verify"},
                                                         {"-X", "--no-verify"},
                                                         {"-V", "--verbose"},
                                                         {"-s", "--clock"}};
    const auto found = ours.find(name);
    return found != ours.end()
               ? fmt::format("for flashrom's or iceprog's {}, flashtool has {}", name, found->second)
               : "";
}

}  // namespace flashtool::cli
