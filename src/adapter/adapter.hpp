// Finding and opening adapters.
#pragma once

#include <memory>
#include <string>

#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool {

// Whether `adapter` has a form such as spidev:NODE.
bool names_a_place(std::string_view adapter);
std::vector<std::string> real_adapter_names();

// Every USB adapter that `options` allows, in port order. It claims none of them.
std::vector<AdapterInfo> find_adapters(const AdapterOptions& options);
std::vector<std::string> find_spidev_nodes();
std::string plugged_in_words();
std::string adapters_in_words(const std::vector<AdapterInfo>& adapters);

// The one adapter that `options` picks.
std::unique_ptr<Bus> open_adapter(const AdapterOptions& options, const Monitor& monitor);
// Makes its channel a serial port again, and names that channel.
std::string restore_serial_port_of(const AdapterOptions& options);

}  // namespace flashtool
