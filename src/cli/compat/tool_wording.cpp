#include "cli/compat/tool_wording.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/compat/own_command.hpp"
#include "cli/terminal/style.hpp"

namespace flashtool::cli {
namespace {

std::string option_with(const std::string& option, const SettingUse& use) {
    const std::string value = value_in_words(use);
    return value.empty() ? option : option + " " + shell_word(value);
}

std::string voltage_variable(const SettingUse& use) {
    const std::string value = value_in_words(use);
    return fmt::format("FLASHTOOL_VOLTAGE{}{} in the environment", value.empty() ? "" : "=", value);
}

std::string flashrom_programmer(const std::string& adapter) {
    if (adapter.empty()) return "-p";
    constexpr std::string_view serprog = "serprog:";
    if (adapter.starts_with(serprog)) return "-p serprog:dev=" + shell_word(adapter.substr(serprog.size()));
    return fmt::format("FLASHTOOL_ADAPTER={} in place of -p", shell_word(adapter));
}

// `ftdi_clock` is what ft2232_spi's divisor divides.
std::string flashrom_clock(const SettingUse& use, const std::string& programmer, std::uint64_t ftdi_clock) {
    const bool divides = programmer == "ft2232_spi";
    const bool in_hertz = programmer == "serprog";
    const bool in_kilohertz =
        programmer == "ft4222_spi" || programmer == "linux_spi" || programmer == "ch347_spi";
    if (!divides && !in_hertz && !in_kilohertz) return "";
    const char* key = divides ? "divisor" : "spispeed";
    if (std::holds_alternative<std::monostate>(use.value)) return fmt::format("clock ({}= in -p)", key);
    const auto* hertz = std::get_if<std::uint64_t>(&use.value);
    if (hertz == nullptr) return fmt::format("-p without {}=", key);
    const std::uint64_t even_divisor = 2 * ((ftdi_clock + 2 * *hertz - 1) / (2 * *hertz));
    return fmt::format("{}={} in -p", key, divides ? even_divisor : in_hertz ? *hertz : *hertz / kHz);
}

std::string flashrom_setting(const SettingUse& use, const std::string& programmer, std::uint64_t ftdi_clock) {
    const std::string value = value_in_words(use);
    const bool is_ftdi = programmer == "ft2232_spi";
    switch (use.setting) {
        case Setting::adapter: return flashrom_programmer(value);
        case Setting::channel: return is_ftdi ? "port=" + value + " in -p" : "";
        case Setting::serial: return is_ftdi ? "serial=" + value + " in -p" : "";
        case Setting::clock: return flashrom_clock(use, programmer, ftdi_clock);
        case Setting::voltage: return voltage_variable(use);
        case Setting::chip: return option_with("-c", use);
        case Setting::verbose: return "-V";
        case Setting::no_verify: return "-n";
        case Setting::offset: return value.empty() ? "" : "start=" + value;  // As --wp-list shows a range.
        case Setting::length: return value.empty() ? "" : "length=" + value;
        case Setting::layout: return option_with("-l", use);
        case Setting::region: return option_with("-i", use);
        case Setting::fmap:
        case Setting::ifd: return as_option(use);
        case Setting::lock:
            return value == "wp" ? "--wp-enable" : value.empty() ? "--wp-enable or --wp-disable" : "";
        default: return "";
    }
}

// -w, -v and -E would take the whole chip, so they stand for no action.
std::string flashrom_action(const ActionUse& use) {
    switch (use.action) {
        case Action::show_protection: return "--wp-status";
        case Action::list_protectable: return "--wp-list";
        case Action::clear_protection: return "--wp-range=0,0";
        default: return "";
    }
}

std::string iceprog_setting(const SettingUse& use) {
    const bool has_value = !value_in_words(use).empty();
    switch (use.setting) {
        case Setting::serial:
        case Setting::usb_port: return has_value ? "" : "-d";
        case Setting::channel: return option_with("-I", use);
        case Setting::clock: return has_value ? "" : "clock (-s gives 50 kHz)";
        case Setting::voltage: return voltage_variable(use);
        case Setting::verbose: return "-v";
        case Setting::offset: return option_with("-o", use);
        case Setting::no_verify: return "-X";
        case Setting::no_erase: return "-n";
        default: return "";
    }
}

std::string iceprog_action(const ActionUse& use) {
    return use.action == Action::clear_protection ? "-p" : "";
}

}  // namespace

ToolWording::ToolWording(const FlashromRequest& request, Options options)
    : tool_("flashrom"), same_work_(own_command(request)), options_(std::move(options)) {
    const auto divisor = request.programmer.divisor;
    const auto clock = options_.chip.clock;
    const std::uint64_t ftdi_clock = divisor && clock ? std::uint64_t{*clock} * *divisor : 60 * MHz;
    names_ = {[programmer = request.programmer.name, ftdi_clock](const SettingUse& use) {
                  return flashrom_setting(use, programmer, ftdi_clock);
              },
              flashrom_action};
}

ToolWording::ToolWording(const IceprogRequest& request, Options options)
    : tool_("iceprog"),
      names_{iceprog_setting, iceprog_action},
      same_work_(own_command(request)),
      options_(std::move(options)) {}

Wording ToolWording::with_own_words(const std::string& after_option) const {
    const auto setting = [tools = names_.setting, after_option](const SettingUse& use) {
        const std::string name = tools(use);
        return name.empty() ? as_option(use) + after_option : name;
    };
    const auto action = [tools = names_.action,
                         own = command_wording(options_).action](const ActionUse& use) {
        const std::string name = tools(use);
        return name.empty() ? own(use) : name;
    };
    return {setting, action};
}

Wording ToolWording::for_messages() const {
    return with_own_words(" (an option of flashtool's own commands)");
}

Error ToolWording::worded(const Error& error) const {
    std::vector<std::string> lacking;
    for (const Phrase::Part& part : error.remedy().parts()) {
        const auto* use = std::get_if<SettingUse>(&part);
        if (use == nullptr || !names_.setting(*use).empty()) continue;
        // These go with the command for recovering, which the hint names.
        if (use->setting == Setting::discard || use->setting == Setting::journal) continue;
        const std::string option = as_option({use->setting});
        if (std::ranges::count(lacking, option) == 0) lacking.push_back(option);
    }
    Phrase hint = error.remedy();
    if (!lacking.empty()) {
        const CommandLine line =
            reaching_chip(same_work_.empty() ? CommandLine{"COMMAND"} : same_work_, options_);
        hint += fmt::format(". For {}, which {}'s command line lacks, use `{}`", join(lacking, " or "), tool_,
                            for_shell(line));
    }
    return error.reworded(error.cause(), hint).worded(with_own_words(""));
}

}  // namespace flashtool::cli
