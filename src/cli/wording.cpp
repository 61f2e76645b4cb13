#include "cli/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/attempt.hpp"
#include "base/library_wording.hpp"
#include "base/option_values.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "cli/terminal/style.hpp"
#include "production/job/keys.hpp"

namespace flashtool::cli {
namespace {

std::string option_name(Setting setting) {
    std::string name(keyword_of(setting));
    std::ranges::replace(name, '_', '-');
    return "--" + name;
}

std::string_view command_words(Action action) {
    switch (action) {
        case Action::read: return "read";
        case Action::write: return "write";
        case Action::verify: return "verify";
        case Action::erase: return "erase";
        case Action::recover: return "recover";
        case Action::show_protection: return "protect status";
        case Action::list_protectable: return "protect list";
        case Action::clear_protection: return "protect clear";
        case Action::show_status: return "status";
        case Action::set_status: return "status set";
        case Action::lock_otp: return "otp lock";
        case Action::wake: return "wake";
        case Action::suspend: return "suspend";
        case Action::resume: return "resume";
        case Action::transfer: return "xfer";
        case Action::selftest: return "selftest";
        case Action::make_chip_file: return "detect --emit-chip";
        case Action::list_regions: return "layout";
        case Action::list_adapters: return "adapters";
        case Action::restore_serial_port: return "adapters --restore-serial";
        case Action::list_chips: return "chips";
        case Action::inspect_file: return "inspect";
    }
    return {};
}

// What the environment gives goes without saying.
std::vector<SettingUse> way_to_chip(const Options& options) {
    Options usual;
    attempt([&] { usual = options_from_environment(); });
    const AdapterOptions& adapter = options.adapter;
    std::vector<SettingUse> settings;
    const auto add = [&](Setting setting, const std::string& value) {
        if (!value.empty()) settings.push_back({setting, value});
    };
    if (adapter.adapter != usual.adapter.adapter) add(Setting::adapter, adapter.adapter);
    if (adapter.channel) add(Setting::channel, {*adapter.channel});
    add(Setting::serial, adapter.serial);
    add(Setting::usb_port, adapter.usb_port);
    add(Setting::pins, adapter.pins);
    if (options.chip.clock) settings.push_back({Setting::clock, std::uint64_t{*options.chip.clock}});
    add(Setting::chip, options.chip.name);
    for (const std::filesystem::path& path : options.chip.chipdb) add(Setting::chipdb, path.string());
    if (options.chip.voltage != usual.chip.voltage)
        settings.push_back({Setting::voltage, options.chip.voltage});
    return settings;
}

bool has_setting(const std::vector<SettingUse>& settings, Setting setting) {
    return std::ranges::count(settings, setting, &SettingUse::setting) != 0;
}

void add_setting(CommandLine& line, const SettingUse& use) {
    line.push_back(option_name(use.setting));
    if (std::string value = value_in_words(use); !value.empty()) line.push_back(std::move(value));
}

bool opens_adapter(const ActionUse& use) {
    if (use.action == Action::list_regions) return !has_setting(use.settings, Setting::layout);
    return use.action != Action::list_adapters && use.action != Action::list_chips &&
           use.action != Action::inspect_file;
}

CommandLine operands_of(const ActionUse& use) {
    if (use.action == Action::transfer) {
        const auto opcodes = split_text(use.operand, " ");
        return {opcodes.begin(), opcodes.end()};
    }
    if (use.action == Action::make_chip_file) return {};
    if (!use.operand.empty()) return {use.operand};
    const bool takes_file = use.action == Action::read || use.action == Action::verify;
    return takes_file ? CommandLine{"FILE"} : CommandLine{};
}

std::string as_command(const ActionUse& use, const std::vector<SettingUse>& way) {
    // It follows a failed verify, whose files, range and regions the library does not know.
    if (use.action == Action::write) return "`flashtool write` (with the same arguments)";
    const auto name = split_text(command_words(use.action), " ");
    CommandLine line(name.begin(), name.end());
    std::ranges::move(operands_of(use), std::back_inserter(line));
    for (const SettingUse& setting : use.settings) add_setting(line, setting);
    for (const SettingUse& setting : way) {
        if (opens_adapter(use) && !has_setting(use.settings, setting.setting)) add_setting(line, setting);
    }
    const bool is_saved = use.action == Action::make_chip_file && !use.operand.empty();
    return fmt::format("`{}{}`", for_shell(line), is_saved ? " > " + shell_word(use.operand) : "");
}

}  // namespace

std::string for_shell(const CommandLine& line) {
    std::string text = "flashtool";
    for (const std::string& word : line) text += " " + printable(shell_word(word));
    return text;
}

CommandLine reaching_chip(CommandLine line, const Options& options) {
    for (const SettingUse& setting : way_to_chip(options)) add_setting(line, setting);
    return line;
}

std::string as_option(const SettingUse& use) {
    const std::string value = value_in_words(use);
    if (use.setting == Setting::verbose) return "-v";
    if (use.setting == Setting::no_erase) return "a ban on erasing";  // Only iceprog's command line has one.
    if (use.setting == Setting::file_offset) {
        if (value.empty()) return "FILE@OFFSET, as in boot.bin@0 fs.img@1M";
        return value == "0x0" ? "FILE@0" : "FILE@" + value;
    }
    return option_name(use.setting) + (value.empty() ? "" : " " + shell_word(value));
}

Wording command_wording(const Options& options) {
    return {as_option, [way = way_to_chip(options)](const ActionUse& use) { return as_command(use, way); }};
}

Wording job_wording(const Options& socket, const Options& given) {
    Wording wording = command_wording(socket);
    wording.setting = [overriding = way_to_chip(given)](const SettingUse& use) {
        const auto key = has_setting(overriding, use.setting) ? std::nullopt : as_job_key(use);
        return key.value_or(as_option(use));
    };
    return wording;
}

}  // namespace flashtool::cli
