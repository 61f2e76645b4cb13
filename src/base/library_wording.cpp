#include "base/library_wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/lists.hpp"
#include "base/option_values.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

struct SettingNames {
    std::string_view keyword;
    std::string_view in_cpp;
};

SettingNames setting_names(Setting setting) {
    switch (setting) {
        case Setting::adapter: return {"adapter", "AdapterOptions::adapter"};
        case Setting::channel: return {"channel", "AdapterOptions::channel"};
        case Setting::serial: return {"serial", "AdapterOptions::serial"};
        case Setting::usb_port: return {"usb_port", "AdapterOptions::usb_port"};
        case Setting::pins: return {"pins", "AdapterOptions::pins"};
        case Setting::chip: return {"chip", "ChipOptions::name"};
        case Setting::chipdb: return {"chipdb", "ChipOptions::chipdb"};
        case Setting::voltage: return {"voltage", "ChipOptions::voltage"};
        case Setting::clock: return {"clock", "ChipOptions::clock"};
        case Setting::io: return {"io", "ChipOptions::io"};
        case Setting::pages: return {"pages", "ChipOptions::pages"};
        case Setting::no_wake: return {"no_wake", "ChipOptions::wake = false"};
        case Setting::verbose: return {"verbose", "Callbacks::message"};
        case Setting::offset: return {"offset", "offset"};
        case Setting::length: return {"length", "length"};
        case Setting::no_verify: return {"no_verify", "verify = false"};
        case Setting::no_erase: return {"no_erase", "WriteOptions::may_erase = false"};
        case Setting::no_wait: return {"no_wait", "Programmer::start_erase()"};
        case Setting::unprotect: return {"unprotect", "unprotect = true"};
        case Setting::permanent: return {"permanent", "permanent = true"};
        case Setting::volatile_only: return {"volatile", "volatile_only = true"};
        case Setting::lock: return {"lock", "ProtectOptions::lock"};
        case Setting::dry_run: return {"dry_run", "dry_run = true"};
        case Setting::salvage: return {"salvage", "Programmer::salvage()"};
        case Setting::discard: return {"discard", "RecoverOptions::discard = true"};
        case Setting::journal: return {"journal", "RecoverOptions::file"};
        case Setting::destructive: return {"destructive", "SelftestOptions::destructive = true"};
        case Setting::chip_erase: return {"chip_erase", "SelftestOptions::chip_erase = true"};
        case Setting::file_offset: return {"file_offset", "ImageFile::offset"};
        case Setting::format: return {"format", "ImageOptions::format"};
        case Setting::bit_order: return {"bit_order", "ImageOptions::bit_order"};
        case Setting::skip: return {"skip", "ImageOptions::skip"};
        case Setting::family: return {"family", "ImageOptions::family"};
        case Setting::base: return {"base", "ImageOptions::base"};
        case Setting::fill: return {"fill", "ImageOptions::fill"};
        case Setting::crop: return {"crop", "ImageOptions::crop = true"};
        case Setting::region: return {"region", "ImageOptions::regions"};
        case Setting::exclude: return {"exclude", "ImageOptions::exclude"};
        case Setting::layout: return {"layout", "ImageOptions::layout"};
        case Setting::fmap: return {"fmap", "ImageOptions::map = MapKind::fmap"};
        case Setting::ifd: return {"ifd", "ImageOptions::map = MapKind::descriptor"};
        case Setting::layout_from: return {"layout_from", "ImageOptions::layout_from"};
    }
    return {};
}

// The modes that "dual" or "1-1-4" stands for, as the items of a list.
std::string io_enumerators(const std::string& text) {
    constexpr std::array names{"single", "dual_output", "dual_io", "quad_output", "quad_io"};
    std::vector<std::string> items;
    for (const IoMode mode : parse_io(text))
        items.push_back(fmt::format("IoMode::{}", names.at(static_cast<std::size_t>(mode))));
    return join(items);
}

std::string value_in_cpp(const SettingUse& use) {
    const auto* text = std::get_if<std::string>(&use.value);
    const auto* number = std::get_if<std::uint64_t>(&use.value);
    if (use.setting == Setting::clock) return number != nullptr ? std::to_string(*number) : "std::nullopt";
    if (text == nullptr) return value_in_words(use);
    std::string name = *text == "auto" ? "automatic" : *text;
    std::ranges::replace(name, '-', '_');
    switch (use.setting) {
        case Setting::channel: return "'" + *text + "'";
        case Setting::io: return "{" + io_enumerators(*text) + "}";
        case Setting::pages: return "PageMode::" + name;
        case Setting::lock: return "StatusLock::" + name;
        case Setting::bit_order: return "BitOrder::" + name;
        case Setting::layout_from: return "LayoutFrom::" + name;
        case Setting::chipdb:
        case Setting::region:
        case Setting::exclude: return "{" + in_quotes(*text) + "}";
        default: return in_quotes(*text);
    }
}

std::string call_in_cpp(Action action, const std::string& operand) {
    switch (action) {
        case Action::read: return "Programmer::read()";
        case Action::write: return "Programmer::write()";
        case Action::verify: return "Programmer::verify()";
        case Action::erase: return "Programmer::erase()";
        case Action::recover: return "Programmer::recover()";
        case Action::show_protection: return "Programmer::protected_ranges()";
        case Action::list_protectable: return "Programmer::protectable_ranges()";
        case Action::clear_protection: return "Programmer::protect({})";
        case Action::show_status: return "Programmer::status()";
        case Action::set_status: {
            const auto sides = split_text(operand, "=");
            if (sides.size() != 2) return "Programmer::set_status()";
            return fmt::format(R"(Programmer::set_status({{{{"{}", {}}}}}))", sides[0], sides[1]);
        }
        case Action::lock_otp: return "Programmer::lock_otp()";
        case Action::wake: return "Programmer::detect()";
        case Action::suspend: return "Programmer::suspend()";
        case Action::resume: return "Programmer::resume()";
        case Action::transfer: return "Programmer::transfer()" + (operand.empty() ? "" : " as " + operand);
        case Action::selftest: return "Programmer::selftest()";
        case Action::make_chip_file: return "Programmer::chip_file()";
        case Action::list_regions: return "the layout itself";  // No call lists them.
        case Action::list_adapters: return "list_adapters()";
        case Action::restore_serial_port: return "restore_serial_port()";
        case Action::list_chips: return "PartCatalog::search()";
        case Action::inspect_file: return "load_image()";
    }
    return {};
}

}  // namespace

std::string_view keyword_of(Setting setting) {
    return setting_names(setting).keyword;
}

std::string in_library_terms(const SettingUse& use) {
    const std::string name(setting_names(use.setting).in_cpp);
    return value_in_words(use).empty() ? name : name + " = " + value_in_cpp(use);
}

std::string in_library_terms(const ActionUse& use) {
    std::string call = call_in_cpp(use.action, use.operand);
    if (use.settings.empty() || use.action == Action::list_regions) return call;
    const auto in_words = [](const SettingUse& setting) { return in_library_terms(setting); };
    return call + " with " + join(transformed(use.settings, in_words), " and ");
}

}  // namespace flashtool
