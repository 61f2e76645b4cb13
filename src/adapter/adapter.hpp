// Finding and opening adapters.
#pragma once

#include <memory>
#include <string>

#include "bus/bus.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

inline constexpr std::string_view spidev_prefix = "spidev:";

// One adapter on USB.
struct AdapterInfo {
    std::string model;     // "FT2232H"
    std::string profile;   // "ft2232h", "tigard"
    std::string usb_id;    // "0403:6010"
    std::string usb_port;  // "1-2.3"
    std::string serial;    // Empty where it has none, or cannot be opened.
    std::string product;
    std::string channels;  // Those that can drive SPI: "AB".
    std::string problem;   // Why it cannot be opened; empty when it can.
};

// Every USB adapter that `options` allows, in port order. It claims none of them.
std::vector<AdapterInfo> find_adapters(const AdapterOptions& options);

// The one USB adapter or spidev node that `options` picks.
std::unique_ptr<Bus> open_adapter(const AdapterOptions& options);

}  // namespace flashtool
