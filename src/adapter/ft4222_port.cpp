#include "adapter/ft4222_port.hpp"

#include <array>
#include <thread>

namespace flashtool {
namespace {

constexpr std::uint8_t reset_request = 0x00;
constexpr std::uint8_t get_request = 0x20;
constexpr std::uint8_t set_request = 0x21;
constexpr unsigned control_timeout_ms = 2000;

}  // namespace

Ft4222Port::Ft4222Port(const UsbDevice& wanted) {
    int result = LIBUSB_ERROR_NO_DEVICE;
    for (const UsbDevice& device : list_usb_devices(context_.get())) {
        if (device.port != wanted.port || device.id != wanted.id) continue;
        libusb_device_handle* handle = nullptr;
        result = libusb_open(device.device.get(), &handle);
        handle_.reset(handle);
        if (result == 0) result = describe(device.device.get());
        if (result == 0) result = libusb_claim_interface(handle, 0);
    }
    if (result != 0) throw usb_open_error(wanted, result);
    request(reset_request, 0, 0);
    flush();
    stream_ = std::make_unique<BulkStream>(context_.get(), handle_.get(), endpoints_);
}

Ft4222Port::~Ft4222Port() {
    stream_.reset();
    libusb_release_interface(handle_.get(), 0);
}

void Ft4222Port::set(Parameter parameter, unsigned value) {
    request(set_request, value << 8 | static_cast<unsigned>(parameter), index_);
}

void Ft4222Port::flush() {
    for (int n = 0; n < 6; ++n) request(reset_request, 1, index_);  // Output.
    request(reset_request, 2, index_);                              // Input.
}

// It follows the model number, 42h 22h.
unsigned Ft4222Port::firmware_version() {
    std::array<std::uint8_t, 12> versions{};
    request(get_request, 0, index_, versions);
    return versions[2];
}

int Ft4222Port::describe(libusb_device* device) {
    libusb_config_descriptor* config = nullptr;
    if (const int result = libusb_get_active_config_descriptor(device, &config); result != 0) return result;
    index_ = config->bNumInterfaces > 1 ? 1 : 0;
    const libusb_interface_descriptor& first = *config->interface->altsetting;
    for (const libusb_endpoint_descriptor& endpoint : std::span(first.endpoint, first.bNumEndpoints)) {
        ((endpoint.bEndpointAddress & LIBUSB_ENDPOINT_IN) != 0 ? endpoints_.in : endpoints_.out) =
            endpoint.bEndpointAddress;
        endpoints_.packet_bytes = endpoint.wMaxPacketSize;
    }
    libusb_free_config_descriptor(config);
    return endpoints_.in != 0 && endpoints_.out != 0 ? 0 : LIBUSB_ERROR_NOT_SUPPORTED;
}

void Ft4222Port::request(std::uint8_t code, unsigned value, std::uint16_t index,
                         std::span<std::uint8_t> reply) {
    const std::uint8_t direction = reply.empty() ? LIBUSB_ENDPOINT_OUT : LIBUSB_ENDPOINT_IN;
    for (int attempt = 1;; ++attempt) {
        const int result = libusb_control_transfer(
            handle_.get(), LIBUSB_REQUEST_TYPE_VENDOR | direction, code, static_cast<std::uint16_t>(value),
            index, reply.data(), static_cast<std::uint16_t>(reply.size()), control_timeout_ms);
        if (result >= 0) return;
        if (!is_usb_glitch(result) || attempt == usb_tries) throw usb_transfer_error(result);
        std::this_thread::sleep_for(usb_retry_pause);
    }
}

}  // namespace flashtool
