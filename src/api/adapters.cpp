#include "flashtool/adapters.hpp"

#include "adapter/adapter.hpp"
#include "adapter/pins.hpp"
#include "sim/sim.hpp"

namespace flashtool {

std::vector<AdapterInfo> list_adapters(const AdapterOptions& options) {
    AdapterOptions on_usb = options;
    if (!is_found_on_usb(options.adapter)) on_usb.adapter = "auto";
    return find_adapters(on_usb);
}

std::string describe_plugged_in() {
    return plugged_in_words();
}

std::string describe_adapters(const std::vector<AdapterInfo>& adapters) {
    return adapters_in_words(adapters);
}

std::vector<std::string> list_spidev_nodes() {
    return find_spidev_nodes();
}

std::string restore_serial_port(const AdapterOptions& options) {
    if (!is_found_on_usb(options.adapter))
        throw Error(Failure::usage, "only FTDI adapters lose their serial port",
                    phrase("leave out {}, or name an FTDI adapter", Setting::adapter));
    return restore_serial_port_of(options);
}

std::vector<std::string> adapter_names() {
    std::vector<std::string> names = real_adapter_names();
    names.emplace_back("sim:");
    return names;
}

bool is_simulator(std::string_view adapter) {
    return sim::is_simulated(adapter);
}

bool is_found_on_usb(std::string_view adapter) {
    return !sim::is_simulated(adapter) && !names_a_place(adapter);
}

std::string check_spare_pin(std::string_view name) {
    return pin_name(parse_spare_pin(name));
}

}  // namespace flashtool
