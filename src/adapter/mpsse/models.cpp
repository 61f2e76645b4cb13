// The FTDI parts with an MPSSE engine.
#include <fmt/format.h>

#include "adapter/kinds.hpp"
#include "adapter/mpsse/bus.hpp"
#include "adapter/mpsse/ftdi_pipe.hpp"

namespace flashtool {
namespace {

struct Silicon {
    MpsseModel model;
    std::string_view channels;
};

// By bcdDevice, since libftdi1 does not know the newer parts.
std::optional<Silicon> silicon_of(const UsbDevice& device) {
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

}  // namespace

std::optional<UsbModel> mpsse_model(const UsbDevice& device) {
    const auto silicon = silicon_of(device);
    return silicon ? std::optional(UsbModel{silicon->model.name, silicon->channels}) : std::nullopt;
}

std::string_view ftdi_model_without_spi(const UsbDevice& device) {
    if (!device.id.starts_with("0403:")) return {};
    switch (device.descriptor.bcdDevice) {
        case 0x0200: return "FT232AM";
        case 0x0400: return "FT232B";
        case 0x0600: return "FT232R";
        case 0x1000: return "FT-X chip (FT230X, FT231X or the like)";
        default: return {};
    }
}

std::unique_ptr<Bus> open_mpsse_adapter(const UsbDevice& device, char channel, const Profile& profile,
                                        const AdapterOptions& options) {
    const Silicon silicon = silicon_of(device).value();
    const Pins pins = parse_pins(options.pins, profile.pins);
    require_pins_on(channel, options.pins);
    if ((pins.used() & ~silicon.model.pins) != 0) {
        throw Error(Failure::usage,
                    fmt::format("the {} lacks one of the C pins that are asked for", silicon.model.name),
                    "use D3 to D7");
    }
    return open_mpsse(open_ftdi_pipe(device, channel, pins.cs),
                      {.model = silicon.model,
                       .pins = pins,
                       .buffered = profile.buffered,
                       .max_clock = profile.max_clock,
                       .cannot_float = profile.cannot_float,
                       .shares_serial_port = profile.shares_serial_port,
                       .channel = channel,
                       .name = fmt::format("{} channel {}", silicon.model.name, channel),
                       .socket = fmt::format("{}:{}", device.port, channel),
                       .usb_port = device.port});
}

}  // namespace flashtool
