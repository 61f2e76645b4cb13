#include "cli/wording.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/option_values.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "cli/terminal/style.hpp"

namespace flashtool::cli {
namespace {

std::string_view option_name(Setting setting) {
    switch (setting) {
        case Setting::adapter: return "--adapter";
        case Setting::channel: return "--channel";
        case Setting::serial: return "--serial";
        case Setting::usb_port: return "--usb-port";
        case Setting::pins: return "--pins";
        case Setting::chip: return "--chip";
        case Setting::chipdb: return "--chipdb";
        case Setting::voltage: return "--voltage";
        case Setting::clock: return "--clock";
        case Setting::io: return "--io";
        case Setting::pages: return "--pages";
        case Setting::no_wake: return "--no-wake";
        case Setting::verbose: return "-v";
        case Setting::file_offset: return "FILE@OFFSET";
        case Setting::offset: return "--offset";
        case Setting::length: return "--length";
        case Setting::no_verify: return "--no-verify";
        case Setting::no_erase: return "a ban on erasing";
        case Setting::no_wait: return "--no-wait";
        case Setting::unprotect: return "--unprotect";
        case Setting::permanent: return "--permanent";
        case Setting::volatile_only: return "--volatile";
        case Setting::lock: return "--lock";
        case Setting::dry_run: return "--dry-run";
        case Setting::salvage: return "--salvage";
        case Setting::discard: return "--discard";
        case Setting::journal: return "--journal";
        case Setting::destructive: return "--destructive";
        case Setting::chip_erase: return "--chip-erase";
        case Setting::format: return "--format";
        case Setting::bit_order: return "--bit-order";
        case Setting::skip: return "--skip";
        case Setting::family: return "--family";
        case Setting::base: return "--base";
        case Setting::fill: return "--fill";
        case Setting::crop: return "--crop";
        case Setting::region: return "--region";
        case Setting::exclude: return "--exclude";
        case Setting::layout: return "--layout";
        case Setting::fmap: return "--fmap";
        case Setting::ifd: return "--ifd";
        case Setting::layout_from: return "--layout-from";
    }
    return {};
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

bool opens_adapter(Action action) {
    return action != Action::list_adapters && action != Action::list_chips && action != Action::inspect_file;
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
    add(Setting::chip, options.chip.name);
    for (const std::filesystem::path& path : options.chip.chipdb) add(Setting::chipdb, path.string());
    if (options.chip.voltage != usual.chip.voltage)
        settings.push_back({Setting::voltage, options.chip.voltage});
    if (options.chip.clock) settings.push_back({Setting::clock, std::uint64_t{*options.chip.clock}});
    return settings;
}

}  // namespace

std::string as_option(const SettingUse& use) {
    const std::string value = value_in_words(use);
    return fmt::format("{}{}", option_name(use.setting), value.empty() ? "" : " " + shell_word(value));
}

Wording command_wording(const Options& options) {
    const auto as_command = [way = way_to_chip(options)](const ActionUse& use) {
        std::vector<std::string> words{"flashtool", std::string(command_words(use.action))};
        if (!use.operand.empty()) words.push_back(use.operand);
        for (const SettingUse& setting : use.settings) words.push_back(as_option(setting));
        for (const SettingUse& setting : opens_adapter(use.action) ? way : std::vector<SettingUse>{})
            words.push_back(as_option(setting));
        return "`" + join(words, " ") + "`";
    };
    return {as_option, as_command};
}

}  // namespace flashtool::cli
