#include "adapter/usb.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <span>

namespace flashtool {
namespace {

std::string port_of(libusb_device* device) {
    std::array<std::uint8_t, 7> ports{};
    const int depth = std::max(0, libusb_get_port_numbers(device, ports.data(), ports.size()));
    return fmt::format("{}-{}", libusb_get_bus_number(device),
                       fmt::join(ports.begin(), ports.begin() + depth, "."));
}

std::string usb_string(libusb_device_handle* handle, std::uint8_t index) {
    std::array<unsigned char, 128> text{};
    const int length =
        index == 0 ? 0 : libusb_get_string_descriptor_ascii(handle, index, text.data(), text.size());
    return {text.begin(), text.begin() + std::max(0, length)};
}

}  // namespace

UsbContext new_usb_context() {
    libusb_context* context = nullptr;
    return {libusb_init(&context) == 0 ? context : nullptr, libusb_exit};
}

std::vector<UsbDevice> list_usb_devices(libusb_context* context) {
    libusb_device** list = nullptr;
    const ssize_t count = context != nullptr ? libusb_get_device_list(context, &list) : -1;
    if (count < 0) return {};
    std::vector<UsbDevice> devices;
    for (libusb_device* each : std::span(list, count)) {
        UsbDevice device{.device = {libusb_ref_device(each), libusb_unref_device}, .port = port_of(each)};
        if (libusb_get_device_descriptor(each, &device.descriptor) != 0) continue;
        device.id = fmt::format("{:04X}:{:04X}", device.descriptor.idVendor, device.descriptor.idProduct);
        devices.push_back(std::move(device));
    }
    libusb_free_device_list(list, 1);
    std::ranges::sort(devices, {}, &UsbDevice::port);
    return devices;
}

UsbStrings read_usb_strings(const UsbDevice& device) {
    libusb_device_handle* handle = nullptr;
    if (const int error = libusb_open(device.device.get(), &handle); error != 0) return {.error = error};
    UsbStrings strings{usb_string(handle, device.descriptor.iProduct),
                       usb_string(handle, device.descriptor.iSerialNumber)};
    libusb_close(handle);
    return strings;
}

Error usb_open_error(const UsbDevice& device, int code) {
    if (code == LIBUSB_ERROR_ACCESS) {
        // systemd drops a whole rule whose group does not exist, so the group gets a rule of its own.
        const std::string match =
            fmt::format(R"(SUBSYSTEM=="usb", ATTR{{idVendor}}=="{:04x}", ATTR{{idProduct}}=="{:04x}")",
                        device.descriptor.idVendor, device.descriptor.idProduct);
        return {Failure::adapter,
                fmt::format("no permission to open the adapter on USB port {}", device.port),
                fmt::format("put these udev rules into /etc/udev/rules.d/70-flashtool.rules, then plug the "
                            "adapter in again:\n"
                            "{0}, TAG+=\"uaccess\"\n{0}, GROUP=\"plugdev\", MODE=\"0660\"",
                            match)};
    }
    if (code == LIBUSB_ERROR_BUSY) {
        return {Failure::adapter,
                fmt::format("the adapter on USB port {} is busy: another program has it", device.port),
                "close that program (OpenOCD, flashrom, another flashtool), then try again"};
    }
    return {Failure::adapter,
            fmt::format("cannot open the adapter on USB port {}: {}", device.port, libusb_strerror(code)),
            "unplug it and plug it in again"};
}

bool is_usb_glitch(int code) {
    return code == LIBUSB_ERROR_IO || code == LIBUSB_ERROR_PIPE || code == LIBUSB_ERROR_OVERFLOW;
}

Error usb_transfer_error(int code) {
    const std::string cause = code == LIBUSB_ERROR_NO_DEVICE ? "the adapter was unplugged or lost its power"
                              : code == LIBUSB_ERROR_TIMEOUT ? "the adapter stopped answering"
                              : is_usb_glitch(code)
                                  ? "USB transfers to the adapter keep failing"
                                  : fmt::format("cannot reach the adapter: {}", libusb_strerror(code));
    return {Failure::adapter, cause, "check the USB cable and the hub, then run the same command again"};
}

}  // namespace flashtool
