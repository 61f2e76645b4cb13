// The kinds of adapter. Each has a file or a folder, and a row in one of the two tables.
#pragma once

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

// What is found on USB, by the IDs in the profiles.
struct UsbKind {
    // Empty for a device of another kind.
    std::optional<UsbModel> (*model_of)(const UsbDevice& device);
    std::unique_ptr<Bus> (*open)(const UsbDevice& device, char channel, const Profile& profile,
                                 const AdapterOptions& options);
};

// What the user names with its place, as in spidev:/dev/spidev0.0.
struct PlaceKind {
    std::string_view prefix;
    std::string_view usual_place;
    std::unique_ptr<Bus> (*open)(const std::string& place, const AdapterOptions& options,
                                 const Monitor& monitor);
};

std::span<const UsbKind> usb_kinds();
std::span<const PlaceKind> place_kinds();

}  // namespace flashtool
