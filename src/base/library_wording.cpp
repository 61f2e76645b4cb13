#include "base/library_wording.hpp"

#include <fmt/format.h>

#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

std::string_view field_name(Setting setting) {
    switch (setting) {
        case Setting::adapter: return "AdapterOptions::adapter";
        case Setting::channel: return "AdapterOptions::channel";
        case Setting::serial: return "AdapterOptions::serial";
        case Setting::usb_port: return "AdapterOptions::usb_port";
        case Setting::pins: return "AdapterOptions::pins";
        case Setting::chip: return "ChipOptions::name";
        case Setting::chipdb: return "ChipOptions::chipdb";
        case Setting::voltage: return "ChipOptions::voltage";
        case Setting::clock: return "ChipOptions::clock";
        case Setting::io: return "ChipOptions::io";
        case Setting::pages: return "ChipOptions::pages";
        case Setting::no_wake: return "ChipOptions::wake = false";
        case Setting::verbose: return "Callbacks::message";
        case Setting::file_offset: return "ImageFile::offset";
        case Setting::offset: return "offset";
        case Setting::length: return "length";
        case Setting::no_verify: return "verify = false";
        case Setting::no_erase: return "WriteOptions::may_erase = false";
        case Setting::no_wait: return "start_erase()";
        case Setting::unprotect: return "unprotect = true";
        case Setting::permanent: return "permanent = true";
        case Setting::volatile_only: return "volatile_only = true";
        case Setting::lock: return "ProtectOptions::lock";
        case Setting::dry_run: return "dry_run = true";
        case Setting::salvage: return "salvage()";
        case Setting::discard: return "RecoverOptions::discard = true";
        case Setting::journal: return "RecoverOptions::file";
        case Setting::destructive: return "SelftestOptions::destructive = true";
        case Setting::chip_erase: return "SelftestOptions::chip_erase = true";
        case Setting::format: return "ImageOptions::format";
        case Setting::bit_order: return "ImageOptions::bit_order";
        case Setting::skip: return "ImageOptions::skip";
        case Setting::family: return "ImageOptions::family";
        case Setting::base: return "ImageOptions::base";
        case Setting::fill: return "ImageOptions::fill";
        case Setting::crop: return "ImageOptions::crop = true";
        case Setting::region: return "ImageOptions::regions";
        case Setting::exclude: return "ImageOptions::exclude";
        case Setting::layout: return "ImageOptions::layout";
        case Setting::fmap: return "ImageOptions::map = MapKind::fmap";
        case Setting::ifd: return "ImageOptions::map = MapKind::descriptor";
        case Setting::layout_from: return "ImageOptions::layout_from";
    }
    return {};
}

std::string_view function_name(Action action) {
    switch (action) {
        case Action::read: return "Programmer::read";
        case Action::write: return "Programmer::write";
        case Action::verify: return "Programmer::verify";
        case Action::erase: return "Programmer::erase";
        case Action::recover: return "Programmer::recover";
        case Action::show_protection: return "Programmer::protected_ranges";
        case Action::list_protectable: return "Programmer::protectable_ranges";
        case Action::clear_protection: return "Programmer::protect";
        case Action::show_status: return "Programmer::status";
        case Action::set_status: return "Programmer::set_status";
        case Action::lock_otp: return "Programmer::lock_otp";
        case Action::wake: return "Programmer::detect";
        case Action::suspend: return "Programmer::suspend";
        case Action::resume: return "Programmer::resume";
        case Action::transfer: return "Programmer::transfer";
        case Action::selftest: return "Programmer::selftest";
        case Action::make_chip_file: return "Programmer::chip_file";
        case Action::list_regions: return "list_regions";
        case Action::list_adapters: return "list_adapters";
        case Action::restore_serial_port: return "restore_serial_port";
        case Action::list_chips: return "PartCatalog";
        case Action::inspect_file: return "load_image";
    }
    return {};
}

}  // namespace

std::string in_library_terms(const SettingUse& use) {
    const std::string value = value_in_words(use);
    if (value.empty()) return std::string(field_name(use.setting));
    const bool is_text = std::holds_alternative<std::string>(use.value);
    return fmt::format("{0} = {1}{2}{1}", field_name(use.setting), is_text ? "\"" : "", value);
}

std::string in_library_terms(const ActionUse& use) {
    std::vector<std::string> arguments;
    if (!use.operand.empty()) arguments.push_back(use.operand);
    if (use.action == Action::clear_protection) arguments.emplace_back("{}");
    for (const SettingUse& setting : use.settings) arguments.push_back(in_library_terms(setting));
    return fmt::format("{}({})", function_name(use.action), join(arguments));
}

}  // namespace flashtool
