// Finding and opening adapters.
#pragma once

#include <memory>
#include <string>

#include "adapter/pipe.hpp"
#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

// One adapter on USB.
struct AdapterInfo {
    std::string model;     // "FT2232H"
    std::string profile;   // The profile that `auto` gives it: "ft2232h", "tigard".
    std::string usb_id;    // "0403:6010"
    std::string usb_port;  // "1-2.3"
    std::string serial;    // Empty where it has none, or cannot be opened.
    std::string product;
    std::vector<char> channels;  // Those that can drive SPI.
    std::string problem;         // Why it cannot be opened; empty when it can.
};

// Every USB adapter that `options` allows, in port order. It claims none of them.
std::vector<AdapterInfo> find_adapters(const AdapterOptions& options);

// The one USB adapter or spidev node that `options` picks. Safe to call from several threads.
std::unique_ptr<Bus> open_adapter(const AdapterOptions& options, const Monitor& monitor);

// The MPSSE bus of an FT2232H over any pipe, with the pins of --pins.
std::unique_ptr<Bus> open_mpsse(std::unique_ptr<Pipe> pipe, std::string name, std::string socket,
                                std::string_view pins);

}  // namespace flashtool
