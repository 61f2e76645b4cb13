// The part of libusb's interface that libftdi1 and its users call, with one emulated device behind it.
#include <array>
#include <cstdlib>

#include "usb/device.hpp"
#include "usb/host_clock.hpp"

struct libusb_context {};
struct libusb_device {};
struct libusb_device_handle {};

namespace {

using namespace flashtool;
using namespace flashtool::emulator;

enum StringIndex : std::uint8_t { maker_string = 1, product_string, serial_string };

libusb_context only_context;
libusb_device only_device;
libusb_device_handle only_handle;

Device& device() {
    static Device instance;
    return instance;
}

template <typename Action>
auto backstage(const Action& action) {
    const Backstage pause;
    return action(device());
}

const Model& model() {
    return *backstage([](const Device& each) { return &each.model(); });
}

// The callbacks are the program's own work, so its clock runs for them.
void deliver(Duration deadline) {
    for (libusb_transfer* transfer : backstage([&](Device& each) { return each.wait(deadline); }))
        transfer->callback(transfer);
}

int wired_channel() {
    const char* name = std::getenv("EMULATOR_CHANNEL");
    return name != nullptr && std::string_view(name) == "B" ? 1 : 0;
}

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int libusb_init(libusb_context** context) {
    if (context != nullptr) *context = &only_context;
    return LIBUSB_SUCCESS;
}
void libusb_exit(libusb_context*) {}

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list) {
    static std::array<libusb_device*, 2> devices{&only_device, nullptr};
    *list = devices.data();
    return 1;
}
void libusb_free_device_list(libusb_device**, int) {}
libusb_device* libusb_ref_device(libusb_device* each) {
    return each;
}
void libusb_unref_device(libusb_device*) {}
libusb_device* libusb_get_device(libusb_device_handle*) {
    return &only_device;
}
std::uint8_t libusb_get_bus_number(libusb_device*) {
    return 1;
}
std::uint8_t libusb_get_device_address(libusb_device*) {
    return 2;
}
int libusb_get_port_numbers(libusb_device*, std::uint8_t* ports, int) {
    *ports = 1;
    return 1;
}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* descriptor) {
    *descriptor = {.bcdUSB = 0x0200,
                   .idVendor = model().vendor_id,
                   .idProduct = model().product_id,
                   .bcdDevice = model().release,
                   .iManufacturer = maker_string,
                   .iProduct = product_string,
                   .iSerialNumber = serial_string,
                   .bNumConfigurations = 1};
    return LIBUSB_SUCCESS;
}

int libusb_get_active_config_descriptor(libusb_device*, libusb_config_descriptor** config) {
    static const std::array<libusb_endpoint_descriptor, 2> endpoints{
        {{.bEndpointAddress = 0x81, .wMaxPacketSize = 512},
         {.bEndpointAddress = 0x02, .wMaxPacketSize = 512}}};
    static const libusb_interface_descriptor setting{.bNumEndpoints = endpoints.size(),
                                                     .endpoint = endpoints.data()};
    static const std::array<libusb_interface, 2> interfaces{{{&setting, 1}, {&setting, 1}}};
    static libusb_config_descriptor only{
        .bNumInterfaces = model().interfaces, .bConfigurationValue = 1, .interface = interfaces.data()};
    *config = &only;
    return LIBUSB_SUCCESS;
}
int libusb_get_config_descriptor(libusb_device* each, std::uint8_t, libusb_config_descriptor** config) {
    return libusb_get_active_config_descriptor(each, config);
}
void libusb_free_config_descriptor(libusb_config_descriptor*) {}

int libusb_get_string_descriptor_ascii(libusb_device_handle*, std::uint8_t index, unsigned char* data,
                                       int length) {
    const std::string text(index == maker_string     ? "FTDI"
                           : index == product_string ? model().product
                                                     : "EMULATED");
    return std::min(length - 1, std::snprintf(reinterpret_cast<char*>(data), length, "%s", text.c_str()));
}

int libusb_open(libusb_device*, libusb_device_handle** handle) {
    *handle = &only_handle;
    return LIBUSB_SUCCESS;
}
void libusb_close(libusb_device_handle*) {}
int libusb_get_configuration(libusb_device_handle*, int* configuration) {
    *configuration = 1;
    return LIBUSB_SUCCESS;
}
// Only the channel with the chip is there to be had.
int libusb_claim_interface(libusb_device_handle*, int number) {
    return number == model().spi_interface + wired_channel() ? LIBUSB_SUCCESS : LIBUSB_ERROR_BUSY;
}
int libusb_release_interface(libusb_device_handle*, int) {
    return LIBUSB_SUCCESS;
}
int libusb_set_auto_detach_kernel_driver(libusb_device_handle*, int) {
    return LIBUSB_SUCCESS;
}
int libusb_kernel_driver_active(libusb_device_handle*, int number) {
    return number == wired_channel() && device().driver_bound ? 1 : 0;
}
int libusb_detach_kernel_driver(libusb_device_handle*, int number) {
    if (number == wired_channel()) device().driver_bound = false;
    return LIBUSB_SUCCESS;
}
int libusb_attach_kernel_driver(libusb_device_handle*, int number) {
    if (number == wired_channel()) device().driver_bound = true;
    return LIBUSB_SUCCESS;
}

int libusb_control_transfer(libusb_device_handle*, std::uint8_t, std::uint8_t request, std::uint16_t value,
                            std::uint16_t, unsigned char* data, std::uint16_t length, unsigned) {
    return backstage([&](Device& each) { return each.control(request, value, {data, length}); });
}

int libusb_clear_halt(libusb_device_handle*, unsigned char) {
    return backstage([](Device& each) { return each.clear_halt(); });
}

libusb_transfer* libusb_alloc_transfer(int) {
    return static_cast<libusb_transfer*>(std::calloc(1, sizeof(libusb_transfer)));
}
void libusb_free_transfer(libusb_transfer* transfer) {
    std::free(transfer);
}
int libusb_submit_transfer(libusb_transfer* transfer) {
    return backstage([&](Device& each) { return each.submit(transfer); });
}
int libusb_cancel_transfer(libusb_transfer* transfer) {
    return backstage([&](Device& each) { return each.cancel(transfer); });
}
int libusb_handle_events_timeout_completed(libusb_context*, timeval* patience, int*) {
    deliver(host_time() + std::chrono::seconds(patience->tv_sec) +
            std::chrono::microseconds(patience->tv_usec));
    return LIBUSB_SUCCESS;
}

int libusb_bulk_transfer(libusb_device_handle* handle, unsigned char endpoint, unsigned char* data,
                         int length, int* done, unsigned timeout_ms) {
    const std::unique_ptr<libusb_transfer, void (*)(libusb_transfer*)> transfer(libusb_alloc_transfer(0),
                                                                                libusb_free_transfer);
    bool finished = false;
    libusb_fill_bulk_transfer(
        transfer.get(), handle, endpoint, data, length,
        [](libusb_transfer* each) { *static_cast<bool*>(each->user_data) = true; }, &finished, timeout_ms);
    if (const int error = libusb_submit_transfer(transfer.get()); error != 0) return error;
    const Duration deadline = host_time() + std::chrono::milliseconds(timeout_ms);
    while (!finished) {
        if (timeout_ms != 0 && host_time() >= deadline) libusb_cancel_transfer(transfer.get());
        deliver(host_time() + std::chrono::milliseconds(100));
    }
    *done = transfer->actual_length;
    if (transfer->status == LIBUSB_TRANSFER_COMPLETED) return LIBUSB_SUCCESS;
    if (transfer->status == LIBUSB_TRANSFER_ERROR) return LIBUSB_ERROR_IO;
    return transfer->status == LIBUSB_TRANSFER_CANCELLED ? LIBUSB_ERROR_TIMEOUT : LIBUSB_ERROR_NO_DEVICE;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
