#include "adapter/usb_users.hpp"

#include <fmt/format.h>

#include <fstream>

#include <algorithm>

#include "base/text.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

fs::path interface_folder(const fs::path& root, const std::string& usb_port, int interface) {
    return root / "sys/bus/usb/devices" / fmt::format("{}:1.{}", usb_port, interface);
}

// Processes come and go, and other users' are closed to us, so an error only ends the list.
std::vector<fs::path> entries_of(const fs::path& folder) {
    std::vector<fs::path> entries;
    std::error_code error;
    for (fs::directory_iterator each(folder, error), end; !error && each != end; each.increment(error))
        entries.push_back(each->path());
    return entries;
}

fs::path link_target(const fs::path& link) {
    std::error_code ignored;
    return fs::read_symlink(link, ignored);
}

std::vector<std::string> users_of(const std::string& node, const fs::path& root) {
    std::vector<std::string> users;
    for (const fs::path& process : entries_of(root / "proc")) {
        const std::string id = process.filename();
        if (id.find_first_not_of("0123456789") != std::string::npos) continue;
        if (std::ranges::count(entries_of(process / "fd"), fs::path(node), link_target) == 0) continue;
        std::string name;
        std::getline(std::ifstream(process / "comm"), name);
        users.push_back(fmt::format("{} (process {})", printable(name), id));
    }
    return users;
}

}  // namespace

std::optional<SerialPort> serial_port_of(const std::string& usb_port, int interface, const fs::path& root) {
    for (const fs::path& entry : entries_of(interface_folder(root, usb_port, interface))) {
        const std::string name = entry.filename();
        if (name.starts_with("ttyUSB")) return SerialPort{"/dev/" + name, users_of("/dev/" + name, root)};
    }
    return std::nullopt;
}

bool is_claimed(const UsbDevice& device, int interface) {
    const fs::path folder = interface_folder("/", device.port, interface);
    if (std::error_code ignored; fs::exists(folder, ignored))
        return link_target(folder / "driver").filename() == "usbfs";
    // Without sysfs, as in some containers, the only way to learn it is to claim the interface for a moment.
    libusb_device_handle* handle = nullptr;
    if (libusb_open(device.device.get(), &handle) != 0) return false;
    bool claimed = false;
    if (libusb_kernel_driver_active(handle, interface) == 0) {
        const int result = libusb_claim_interface(handle, interface);
        if (result == 0) libusb_release_interface(handle, interface);
        claimed = result == LIBUSB_ERROR_BUSY;
    }
    libusb_close(handle);
    return claimed;
}

int interface_count(const UsbDevice& device) {
    libusb_config_descriptor* config = nullptr;
    if (libusb_get_active_config_descriptor(device.device.get(), &config) != 0) return 0;
    const int count = config->bNumInterfaces;
    libusb_free_config_descriptor(config);
    return count;
}

}  // namespace flashtool
