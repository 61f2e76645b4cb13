#include "adapter/wch/wrong_mode.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "adapter/profiles.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

struct WrongMode {
    std::string_view usb_id;
    std::string_view model;
    std::string_view profile;
    std::string_view mode;
    const char* remedy;
};

constexpr const char* move_jumper = "unplug it, and move its jumper to I2C/SPI (pins 1-2 on the black board)";
constexpr const char* choose_mode_1 =
    "unplug it, and set its switches or jumpers to mode 1 (UART, SPI and I2C)";

constexpr std::array wrong_modes{
    WrongMode{"1A86:5523", "CH341A", "ch341a", "serial-port mode", move_jumper},
    WrongMode{"1A86:5584", "CH341A", "ch341a", "printer mode", move_jumper},
    WrongMode{"1A86:55DA", "CH347T", "ch347", "mode 0 (two serial ports)", choose_mode_1},
    WrongMode{"1A86:55DC", "CH347T", "ch347", "mode 2 (HID)", choose_mode_1},
    WrongMode{"1A86:55DD", "CH347T", "ch347", "mode 3 (JTAG)", choose_mode_1},
};

const WrongMode* wrong_mode_of(const UsbDevice& device, const AdapterOptions& options) {
    const auto* found = std::ranges::find(wrong_modes, device.id, &WrongMode::usb_id);
    if (found == wrong_modes.end()) return nullptr;
    const std::string name = lower(options.adapter);
    const bool meant = name == "auto" || name == found->profile || name == lower(found->model) ||
                       parse_usb_id(name) == device.id;
    return meant && (options.usb_port.empty() || options.usb_port == device.port) ? found : nullptr;
}

}  // namespace

std::vector<AdapterInfo> adapters_in_wrong_mode(libusb_context* context, const AdapterOptions& options) {
    std::vector<AdapterInfo> adapters;
    for (const UsbDevice& device : list_usb_devices(context)) {
        const WrongMode* wrong = wrong_mode_of(device, options);
        if (wrong == nullptr) continue;
        adapters.push_back({.model = std::string(wrong->model),
                            .profile = std::string(wrong->profile),
                            .usb_id = device.id,
                            .usb_port = device.port,
                            .problem = fmt::format("it is in {}: {}", wrong->mode, wrong->remedy)});
    }
    return adapters;
}

void refuse_wrong_mode(libusb_context* context, const AdapterOptions& options) {
    for (const UsbDevice& device : list_usb_devices(context)) {
        const WrongMode* wrong = wrong_mode_of(device, options);
        if (wrong == nullptr) continue;
        throw Error(Failure::adapter,
                    fmt::format("the {} on USB port {} is in {}, where flashtool cannot use it", wrong->model,
                                device.port, wrong->mode),
                    wrong->remedy);
    }
}

}  // namespace flashtool
