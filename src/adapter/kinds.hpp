// The kinds of adapter. Each has a file or a folder, and a row in one of the two tables.
#pragma once

#include <array>

#include "adapter/profiles.hpp"
#include "adapter/usb.hpp"
#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

struct UsbModel {
    std::string_view name;      // "FT2232H"
    std::string_view channels;  // Those that can drive SPI: "AB".
};

// Empty for a device of another kind.
using ModelOf = std::optional<UsbModel>(const UsbDevice& device);
using OpenOnUsb = std::unique_ptr<Bus>(const UsbDevice& device, char channel, const Profile& profile,
                                       const AdapterOptions& options);

// What is found on USB, by the IDs in the profiles.
struct UsbKind {
    ModelOf* model_of;
    OpenOnUsb* open;
};

ModelOf ch341_model, ch347_model, ft4222_model, mpsse_model;
OpenOnUsb open_ch341, open_ch347, open_ft4222, open_mpsse_adapter;

// The first that knows a device has it.
inline constexpr std::array usb_kinds{
    UsbKind{ch341_model, open_ch341},
    UsbKind{ch347_model, open_ch347},
    UsbKind{ft4222_model, open_ft4222},
    UsbKind{mpsse_model, open_mpsse_adapter},
};

// "FT232R", for an FTDI chip that is only a serial port. Empty for any other device.
std::string_view ftdi_model_without_spi(const UsbDevice& device);

using OpenAtPlace = std::unique_ptr<Bus>(const std::string& place, const AdapterOptions& options,
                                         const Monitor& monitor);

// What the user names with its place, as in spidev:/dev/spidev0.0.
struct PlaceKind {
    std::string_view prefix;
    std::string_view usual_place;
    OpenAtPlace* open;
};

OpenAtPlace open_spidev, open_serprog;

inline constexpr std::array place_kinds{
    PlaceKind{"spidev:", "/dev/spidev0.0", open_spidev},
    PlaceKind{"serprog:", "/dev/ttyACM0", open_serprog},
};

}  // namespace flashtool
