#include "adapter/adapter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "adapter/kinds.hpp"
#include "adapter/mpsse/ftdi_pipe.hpp"
#include "adapter/usb_users.hpp"
#include "adapter/wch/wrong_mode.hpp"
#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

struct Candidate {
    UsbDevice device;
    UsbStrings strings;
    const UsbKind* kind;
    UsbModel model;
    Profile profile;
};

const PlaceKind* place_kind(std::string_view adapter) {
    const auto kind = std::ranges::find_if(
        place_kinds, [&](const PlaceKind& each) { return lower(adapter).starts_with(each.prefix); });
    return kind != place_kinds.end() ? &*kind : nullptr;
}

const Profile* requested_profile(const std::vector<Profile>& profiles, const std::string& adapter) {
    const std::string name = lower(adapter);
    if (name == "auto" || parse_usb_id(name)) return nullptr;
    if (const auto found = std::ranges::find(profiles, name, &Profile::name); found != profiles.end())
        return &*found;
    std::vector<std::string> names = real_adapter_names();
    names.emplace_back("sim:W25Q128JV");
    // "spidve:/dev/spidev0.0" is a slip in its first word.
    const std::size_t colon = name.find(':');
    const std::string typed = name.substr(0, colon);
    const auto stems =
        transformed(names, [](const std::string& each) { return each.substr(0, each.find(':')); });
    std::vector<std::string> nearest = nearest_words(typed, stems);
    for (std::string& each : nearest) {
        if (std::ranges::count(names, each) != 0) continue;
        if (colon != std::string::npos) each += adapter.substr(colon);
        if (colon == std::string::npos) each = names.at(std::ranges::find(stems, each) - stems.begin());
    }
    throw Error(Failure::usage, fmt::format("there is no adapter or board called '{}'", adapter),
                nearest.empty() ? "use one of " + join(names)
                                : fmt::format("did you mean {}?", join(nearest, " or ")));
}

std::vector<Candidate> find_candidates(libusb_context* context, const AdapterOptions& options) {
    std::vector<Profile> profiles = load_profiles();
    // An ID that no profile has by default is taken for a bare FTDI chip.
    const auto wanted_id = parse_usb_id(options.adapter);
    if (wanted_id)
        profiles.insert(profiles.begin(), {.name = *wanted_id, .usb_ids = {*wanted_id}, .is_default = true});
    const Profile* requested = requested_profile(profiles, options.adapter);
    std::vector<Candidate> candidates;
    for (UsbDevice& device : list_usb_devices(context)) {
        const auto lists_it = [&](const Profile& profile) {
            return std::ranges::count(profile.usb_ids, device.id) != 0;
        };
        const auto kind = std::ranges::find_if(
            usb_kinds, [&](const UsbKind& each) { return each.model_of(device).has_value(); });
        if (kind == usb_kinds.end() ||
            !(requested != nullptr ? lists_it(*requested) : std::ranges::any_of(profiles, lists_it)))
            continue;
        if (wanted_id && device.id != wanted_id) continue;
        if (!options.usb_port.empty() && device.port != options.usb_port) continue;
        UsbStrings strings = read_usb_strings(device);
        // One that cannot be opened may be the one, so it stays in.
        if (!options.serial.empty() && strings.error == 0 && strings.serial != options.serial) continue;
        const Profile* profile =
            requested != nullptr ? requested : recognise(profiles, device.id, strings.product);
        const UsbModel model = kind->model_of(device).value();
        if (profile != nullptr)
            candidates.push_back({std::move(device), std::move(strings), &*kind, model, *profile});
    }
    const auto unreadable = [](const Candidate& each) { return each.strings.error != 0; };
    if (!options.serial.empty() && !std::ranges::all_of(candidates, unreadable))
        std::erase_if(candidates, unreadable);
    return candidates;
}

AdapterInfo info_of(const Candidate& adapter) {
    const UsbDevice& device = adapter.device;
    return {.model = std::string(adapter.model.name),
            .profile = adapter.profile.name,
            .usb_id = device.id,
            .usb_port = device.port,
            .serial = adapter.strings.serial,
            .product = adapter.strings.product,
            .channels = std::string(adapter.model.channels),
            .problem = adapter.strings.error == 0 ? "" : usb_open_error(device, adapter.strings.error).what(),
            .usb_bus = libusb_get_bus_number(device.device.get()),
            .usb_address = libusb_get_device_address(device.device.get())};
}

std::string plugged_in(libusb_context* context) {
    if (const auto adapters = find_candidates(context, {}); !adapters.empty())
        return "plugged in: " + adapters_in_words(transformed(adapters, info_of));
    std::vector<std::string> unfit;
    for (const UsbDevice& device : list_usb_devices(context)) {
        if (const std::string_view model = ftdi_model_without_spi(device); !model.empty())
            unfit.push_back(fmt::format("the {} on USB port {}", model, device.port));
    }
    return unfit.empty() ? "none at all is plugged in" : join(unfit, " and ") + " cannot drive SPI";
}

Error nothing_matches(libusb_context* context, const AdapterOptions& options) {
    std::vector<std::string> asked;
    if (lower(options.adapter) != "auto") asked.push_back(options.adapter);
    if (!options.serial.empty()) asked.push_back("serial " + options.serial);
    if (!options.usb_port.empty()) asked.push_back("USB port " + options.usb_port);
    const std::string cause =
        asked.empty() ? "no adapter found" : "no adapter matches " + join(asked, " and ");
    const Phrase hint = !find_candidates(context, {}).empty()
                            ? "ask for one of those, or plug in the one that you mean"
                            : phrase(
                                  "plug in an FT232H, FT2232H, FT4232H, FT4222H, CH341A or CH347; name a "
                                  "serprog programmer with {}; or try the simulator: {}",
                                  SettingUse{Setting::adapter, "serprog:/dev/ttyACM0"},
                                  SettingUse{Setting::adapter, "sim:W25Q128JV"});
    return {Failure::adapter, fmt::format("{}; {}", cause, plugged_in(context)), hint};
}

const Candidate& only_one(libusb_context* context, const std::vector<Candidate>& candidates,
                          const AdapterOptions& options) {
    if (candidates.size() == 1) return candidates.front();
    if (candidates.empty()) throw nothing_matches(context, options);
    throw Error(Failure::adapter,
                "several adapters fit: " + adapters_in_words(transformed(candidates, info_of)),
                phrase("choose one with {} or {}", Setting::serial, Setting::usb_port));
}

char channel_to_open(const Candidate& adapter, const AdapterOptions& options) {
    if (adapter.strings.error != 0) throw usb_open_error(adapter.device, adapter.strings.error);
    const char channel = options.channel.value_or(adapter.profile.channel);
    if (adapter.model.channels.find(channel) != std::string_view::npos) return channel;
    throw Error(Failure::usage, fmt::format("the {} has no SPI on channel {}", adapter.model.name, channel),
                phrase("leave out {}", Setting::channel));
}

// On the MPSSE parts each channel is an interface, and a serial port too.
bool has_serial_ports(const Candidate& adapter) {
    return adapter.kind->model_of == mpsse_model;
}

std::string other_users(const Candidate& adapter) {
    const UsbDevice& device = adapter.device;
    std::vector<std::string> uses;
    for (int interface = 0, count = interface_count(device); interface < count; ++interface) {
        const bool is_channel = has_serial_ports(adapter);
        const auto channel = static_cast<char>('A' + interface);
        if (is_channel && adapter.model.channels.find(channel) == std::string_view::npos) continue;
        if (is_claimed(device, interface)) {
            if (!is_channel) return "another program has it";
            uses.push_back(fmt::format("another program has channel {}", channel));
        } else if (const auto port = is_channel ? serial_port_of(device.port, interface) : std::nullopt;
                   port && !port->users.empty()) {
            uses.push_back(
                fmt::format("channel {} is open as {} in {}", channel, port->node, join(port->users)));
        }
    }
    return join(uses, "; ");
}

}  // namespace

bool names_a_place(std::string_view adapter) {
    return place_kind(adapter) != nullptr;
}

std::vector<std::string> real_adapter_names() {
    std::vector<std::string> names{"auto"};
    for (const Profile& profile : load_profiles()) names.push_back(profile.name);
    for (const PlaceKind& kind : place_kinds)
        names.push_back(fmt::format("{}{}", kind.prefix, kind.usual_place));
    return names;
}

std::vector<AdapterInfo> find_adapters(const AdapterOptions& options) {
    const UsbContext context = new_usb_context();
    std::vector<AdapterInfo> adapters;
    for (const Candidate& each : find_candidates(context.get(), options))
        adapters.emplace_back(info_of(each)).busy = other_users(each);
    for (AdapterInfo& each : adapters_in_wrong_mode(context.get(), options))
        adapters.push_back(std::move(each));
    std::ranges::stable_sort(adapters, {}, &AdapterInfo::usb_port);
    return adapters;
}

std::string plugged_in_words() {
    return plugged_in(new_usb_context().get());
}

std::string adapters_in_words(const std::vector<AdapterInfo>& adapters) {
    const auto in_words = [](const AdapterInfo& each) {
        return fmt::format("{} on USB port {}{}", each.model, each.usb_port,
                           each.serial.empty() ? "" : " with serial " + each.serial);
    };
    return join(transformed(adapters, in_words), "; ");
}

std::unique_ptr<Bus> open_adapter(const AdapterOptions& options, const Monitor& monitor) {
    if (const PlaceKind* kind = place_kind(options.adapter))
        return kind->open(options.adapter.substr(kind->prefix.size()), options, monitor);
    const UsbContext context = new_usb_context();
    const std::vector<Candidate> candidates = find_candidates(context.get(), options);
    if (candidates.empty()) refuse_wrong_mode(context.get(), options);
    const Candidate& adapter = only_one(context.get(), candidates, options);
    const Profile& profile = adapter.profile;
    const char channel = channel_to_open(adapter, options);
    const auto port =
        has_serial_ports(adapter) ? serial_port_of(adapter.device.port, channel - 'A') : std::nullopt;
    std::unique_ptr<Bus> bus = adapter.kind->open(adapter.device, channel, profile, options);
    if (port && !port->users.empty()) {
        monitor.warning(fmt::format("this channel was open as {} in {}; that connection is cut", port->node,
                                    join(port->users)));
    }
    if (port && !profile.shares_serial_port) {
        monitor.notice(phrase("if a chip answers, {} stays away afterwards; {} brings it back", port->node,
                              Action::restore_serial_port));
    }
    if (profile.cannot_float && has_serial_ports(adapter) &&
        parse_pins(options.pins, profile.pins).reset != 0) {
        monitor.warning(
            fmt::format("the {} cannot float the bus, so it still drives SCK, MOSI and CS when reset is "
                        "released; disconnect it, then reset the board",
                        profile.name));
    }
    return bus;
}

std::string restore_serial_port_of(const AdapterOptions& options) {
    const UsbContext context = new_usb_context();
    const std::vector<Candidate> candidates = find_candidates(context.get(), options);
    const Candidate& adapter = only_one(context.get(), candidates, options);
    if (!has_serial_ports(adapter)) {
        throw Error(Failure::usage, fmt::format("the {} has no serial port to restore", adapter.model.name),
                    phrase("only an FTDI channel loses one; {} lists the adapters", Action::list_adapters));
    }
    const char channel = channel_to_open(adapter, options);
    // One that is there already may be in use.
    if (!serial_port_of(adapter.device.port, channel - 'A'))
        restore_ftdi_serial_port(adapter.device, channel);
    return fmt::format("{} channel {}", adapter.model.name, channel);
}

}  // namespace flashtool
