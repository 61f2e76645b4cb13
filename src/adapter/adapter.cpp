#include "adapter/adapter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapter/ft4222_bus.hpp"
#include "adapter/ftdi_pipe.hpp"
#include "adapter/mpsse_bus.hpp"
#include "adapter/profiles.hpp"
#include "adapter/spidev_bus.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

constexpr std::string_view ft4222_id = "0403:601C";

struct Silicon {
    MpsseModel model;
    std::string_view channels;
};

// By bcdDevice, since libftdi1 does not know the newer parts.
std::optional<Silicon> silicon_of(const UsbDevice& device) {
    if (device.id == ft4222_id) return Silicon{{"FT4222H"}, "A"};
    switch (device.descriptor.bcdDevice) {
        case 0x0500: return Silicon{{.name = "FT2232D", .pins = 0x0FFF, .high_speed = false}, "A"};
        case 0x0700:
        case 0x2800:
        case 0x3000: return Silicon{{.name = "FT2232H"}, "AB"};
        case 0x0800:
        case 0x2900:
        case 0x3100:
        case 0x3600: return Silicon{{.name = "FT4232H", .pins = 0x00FF}, "AB"};
        case 0x0900:
        case 0x3200:
        case 0x3300: return Silicon{{.name = "FT232H", .has_open_drain = true}, "A"};
        default: return std::nullopt;
    }
}

struct Candidate {
    UsbDevice device;
    UsbStrings strings;
    Silicon silicon;
    Profile profile;
};

const Profile* requested_profile(const std::vector<Profile>& profiles, const std::string& adapter) {
    const std::string name = lower(adapter);
    if (name == "auto") return nullptr;
    if (const auto found = std::ranges::find(profiles, name, &Profile::name); found != profiles.end())
        return &*found;
    std::vector<std::string> names;
    names.reserve(profiles.size());
    for (const Profile& profile : profiles) names.push_back(profile.name);
    throw Error(Failure::usage, fmt::format("there is no adapter or board called '{}'", adapter),
                fmt::format("use auto, sim:CHIP[:FILE], spidev:NODE, or one of {}", join(names)));
}

std::vector<Candidate> find_candidates(libusb_context* context, const AdapterOptions& options) {
    const std::vector<Profile> profiles = load_profiles();
    const Profile* requested = requested_profile(profiles, options.adapter);
    std::vector<Candidate> candidates;
    for (UsbDevice& device : list_usb_devices(context)) {
        const auto lists_it = [&](const Profile& profile) {
            return std::ranges::count(profile.usb_ids, device.id) != 0;
        };
        const auto silicon = silicon_of(device);
        if (!silicon ||
            !(requested != nullptr ? lists_it(*requested) : std::ranges::any_of(profiles, lists_it)))
            continue;
        if (!options.usb_port.empty() && device.port != options.usb_port) continue;
        UsbStrings strings = read_usb_strings(device);
        // One that cannot be opened may be the one, so it stays in.
        if (!options.serial.empty() && strings.error == 0 && strings.serial != options.serial) continue;
        const Profile* profile =
            requested != nullptr ? requested : recognise(profiles, device.id, strings.product);
        if (profile != nullptr)
            candidates.push_back({std::move(device), std::move(strings), *silicon, *profile});
    }
    const auto unreadable = [](const Candidate& each) { return each.strings.error != 0; };
    if (!options.serial.empty() && !std::ranges::all_of(candidates, unreadable))
        std::erase_if(candidates, unreadable);
    return candidates;
}

const Candidate& only_one(const std::vector<Candidate>& candidates, const AdapterOptions& options) {
    if (candidates.size() == 1) return candidates.front();
    if (candidates.empty()) {
        const bool narrowed =
            lower(options.adapter) != "auto" || !options.serial.empty() || !options.usb_port.empty();
        throw Error(Failure::adapter,
                    narrowed ? "no adapter matches --adapter, --serial and --usb-port" : "no adapter found",
                    narrowed ? "`flashtool adapters` lists those that are plugged in"
                             : "plug in an FT232H, FT2232H, FT4232H or FT4222H, or try the simulator: "
                               "--adapter sim:W25Q128JV");
    }
    std::vector<std::string> choices;
    choices.reserve(candidates.size());
    for (const Candidate& each : candidates) {
        choices.push_back(
            fmt::format("{} on USB port {}{}", each.silicon.model.name, each.device.port,
                        each.strings.serial.empty() ? "" : " with serial " + each.strings.serial));
    }
    throw Error(Failure::adapter, fmt::format("several adapters fit: {}", join(choices, "; ")),
                "choose one with --serial or --usb-port");
}

}  // namespace

std::vector<AdapterInfo> find_adapters(const AdapterOptions& options) {
    const UsbContext context = new_usb_context();
    std::vector<AdapterInfo> adapters;
    for (const Candidate& each : find_candidates(context.get(), options)) {
        adapters.push_back(
            {std::string(each.silicon.model.name), each.profile.name, each.device.id, each.device.port,
             each.strings.serial, each.strings.product, std::string(each.silicon.channels),
             each.strings.error == 0 ? "" : usb_open_error(each.device, each.strings.error).what()});
    }
    return adapters;
}

std::unique_ptr<Bus> open_adapter(const AdapterOptions& options) {
    if (options.adapter.starts_with(spidev_prefix))
        return open_spidev(options.adapter.substr(spidev_prefix.size()), options.pins);
    const UsbContext context = new_usb_context();
    const std::vector<Candidate> candidates = find_candidates(context.get(), options);
    const auto& [device, strings, silicon, profile] = only_one(candidates, options);
    if (strings.error != 0) throw usb_open_error(device, strings.error);

    const char channel = options.channel.value_or(profile.channel);
    if (silicon.channels.find(channel) == std::string_view::npos) {
        throw Error(Failure::usage,
                    fmt::format("the {} has no SPI on channel {}", silicon.model.name, channel),
                    "leave out --channel");
    }
    if (device.id == ft4222_id) return open_ft4222(device, options.pins);
    const Pins pins = parse_pins(options.pins, profile.pins);
    if ((pins.used() & ~silicon.model.pins) != 0) {
        throw Error(Failure::usage,
                    fmt::format("the {} lacks one of the C pins that are asked for", silicon.model.name),
                    "use D3 to D7");
    }
    return open_mpsse(open_ftdi_pipe(device, channel),
                      {.model = silicon.model,
                       .pins = pins,
                       .buffered = profile.buffered,
                       .name = fmt::format("{} channel {}", silicon.model.name, channel),
                       .socket = fmt::format("{}:{}", device.port, channel)});
}

}  // namespace flashtool
