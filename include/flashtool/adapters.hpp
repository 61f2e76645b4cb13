// Finding adapters without opening them.
#pragma once

#include "flashtool/error.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

/// One adapter that is plugged in.
struct AdapterInfo {
    std::string model;     ///< "FT2232H"
    std::string profile;   ///< "ft2232h", "tigard"
    std::string usb_id;    ///< "0403:6010"
    std::string usb_port;  ///< "1-2.3"
    std::string serial;    ///< Empty where it has none, or cannot be opened.
    std::string product;
    std::string channels;  ///< Those that can drive SPI: "AB".
    std::string problem;   ///< Why it cannot be opened; empty when it can.
    std::string busy;      ///< Who is using it or its serial ports; empty when nobody is seen to.
    unsigned usb_bus = 0;
    unsigned usb_address = 0;  ///< The device number that lsusb shows. It changes at each plugging in.
};

/// Every USB adapter that `options` allows, in port order. It claims none of them.
FLASHTOOL_API std::vector<AdapterInfo> list_adapters(const AdapterOptions& options = {});
/// For messages: "FT2232H on USB port 1-2 with serial FT6Z; CH341A on USB port 1-3".
FLASHTOOL_API std::string describe_adapters(const std::vector<AdapterInfo>& adapters);
/// The SPI controllers that Linux offers: "/dev/spidev0.0".
FLASHTOOL_API std::vector<std::string> list_spidev_nodes();
/// An FTDI channel on which a chip has answered is no serial port afterwards. This makes the one that
/// `options` picks a serial port again, which drives D0, D2 and D4, and returns its name: "FT2232H channel
/// A".
FLASHTOOL_API std::string restore_serial_port(const AdapterOptions& options = {});
/// What AdapterOptions::adapter takes: "auto", each model and board, and the start of each other form.
FLASHTOOL_API std::vector<std::string> adapter_names();

/// Whether `adapter` is "sim:...".
FLASHTOOL_API bool is_simulator(std::string_view adapter);
/// Whether `adapter` is to be looked for on USB. The others are written KIND:PLACE.
FLASHTOOL_API bool is_found_on_usb(std::string_view adapter);
/// Throws Failure::usage unless `name` is a pin that an FTDI adapter may have to spare: "D5", "AC0".
/// Returns its shortest name: "D5", "C0".
FLASHTOOL_API std::string check_spare_pin(std::string_view name);
/// For a message about an adapter that was not found: those that are there, an FTDI chip that cannot drive
/// SPI, or "none at all is plugged in".
FLASHTOOL_API std::string describe_plugged_in();

}  // namespace flashtool
