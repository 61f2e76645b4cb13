#include "adapter/wch/port.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/phrase.hpp"
#include "base/units.hpp"
#include "bus/bus.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Duration patience = 1s;
constexpr Duration event_slice = 50ms;
// Another program may have been killed while it read a whole chip.
constexpr Duration longest_discard = 30s;

[[noreturn]] void fail(int code) {
    if (code == LIBUSB_ERROR_NO_DEVICE) throw usb_transfer_error(code);
    throw TransferLost(code == LIBUSB_ERROR_TIMEOUT ? "a USB transfer got no answer"
                                                    : "a USB transfer failed");
}

// The transfers of one request and its reply.
struct Flight {
    using Transfer = std::unique_ptr<libusb_transfer, void (*)(libusb_transfer*)>;

    Bytes request;
    Bytes reply;
    std::vector<Transfer> transfers;
    std::size_t running = 0;
    int error = 0;

    void start(libusb_device_handle* handle, std::uint8_t endpoint, std::span<std::uint8_t> bytes) {
        if (error != 0) return;
        Transfer transfer(libusb_alloc_transfer(0), libusb_free_transfer);
        if (!transfer) throw std::bad_alloc();
        libusb_fill_bulk_transfer(transfer.get(), handle, endpoint, bytes.data(),
                                  static_cast<int>(bytes.size()), finished, this, 0);
        error = libusb_submit_transfer(transfer.get());
        if (error != 0) return;
        transfers.push_back(std::move(transfer));
        ++running;
    }

    static void finished(libusb_transfer* transfer) {
        Flight& flight = *static_cast<Flight*>(transfer->user_data);
        --flight.running;
        if (transfer->status == LIBUSB_TRANSFER_NO_DEVICE) flight.error = LIBUSB_ERROR_NO_DEVICE;
        const bool whole =
            transfer->status == LIBUSB_TRANSFER_COMPLETED && transfer->actual_length == transfer->length;
        if (!whole && flight.error == 0) flight.error = LIBUSB_ERROR_IO;
    }

    // Time in which the process was stopped is not the adapter's fault.
    void wait(libusb_context* context, Duration limit, bool until_error) {
        for (Duration waited{}; running != 0 && waited < limit && !(until_error && error != 0);) {
            const Duration start = steady_now();
            timeval slice{0, event_slice / 1us};
            libusb_handle_events_timeout_completed(context, &slice, nullptr);
            waited += std::min(steady_now() - start, 2 * event_slice);
        }
    }
};

}  // namespace

WchPort::WchPort(const UsbDevice& device, Layout layout) : layout_(layout) {
    const std::vector<UsbDevice> present = list_usb_devices(context_.get());
    const auto own = std::ranges::find(present, device.port, &UsbDevice::port);
    libusb_device_handle* handle = nullptr;
    int result = own != present.end() && own->id == device.id ? libusb_open(own->device.get(), &handle)
                                                              : LIBUSB_ERROR_NO_DEVICE;
    handle_.reset(handle);
    if (result == 0) {
        took_from_driver_ = libusb_detach_kernel_driver(handle, layout.interface) == 0;
        result = libusb_claim_interface(handle, layout.interface);
    }
    if (result != 0) throw usb_open_error(device, result);
}

WchPort::~WchPort() {
    libusb_release_interface(handle_.get(), layout_.interface);
    if (took_from_driver_ && layout_.gives_driver_back)
        libusb_attach_kernel_driver(handle_.get(), layout_.interface);
}

Bytes WchPort::ask(ByteView request, std::size_t reply_bytes, std::size_t piece_bytes, Duration work) {
    auto flight = std::make_unique<Flight>(Flight{{request.begin(), request.end()}, Bytes(reply_bytes)});
    // Every read is queued first: a CH341A fails when requests pile up behind an unread reply.
    for (std::span<std::uint8_t> rest = flight->reply; !rest.empty();) {
        const std::size_t size = std::min(piece_bytes, rest.size());
        flight->start(handle_.get(), layout_.in, rest.first(size));
        rest = rest.subspan(size);
    }
    flight->start(handle_.get(), layout_.out, flight->request);
    const libusb_transfer* write = flight->error == 0 ? flight->transfers.back().get() : nullptr;
    flight->wait(context_.get(), patience + 2 * work, true);
    if (flight->running == 0 && flight->error == 0) return std::move(flight->reply);

    if (flight->error == 0) flight->error = LIBUSB_ERROR_TIMEOUT;
    // From the last, so that the write stops before the reads do.
    std::for_each(flight->transfers.rbegin(), flight->transfers.rend(),
                  [](const auto& each) { libusb_cancel_transfer(each.get()); });
    flight->wait(context_.get(), 10 * patience, false);
    // The kernel may yet write into a transfer that it has not given back, so those are leaked.
    if (flight->running != 0) throw usb_transfer_error(flight.release()->error);
    if (write != nullptr && write->actual_length != 0)
        unsent_.assign(request.begin() + write->actual_length, request.end());
    if (write != nullptr && write->status == LIBUSB_TRANSFER_STALL)
        libusb_clear_halt(handle_.get(), layout_.out);
    fail(flight->error);
}

void WchPort::finish_request() {
    if (unsent_.empty()) return;
    ask(Bytes(unsent_));
    unsent_.clear();
}

void WchPort::discard_replies(Duration quiet) {
    Bytes buffer(4 * KiB);
    for (const Duration end = steady_now() + longest_discard; steady_now() < end;) {
        int count = 0;
        const int result =
            libusb_bulk_transfer(handle_.get(), layout_.in, buffer.data(), static_cast<int>(buffer.size()),
                                 &count, static_cast<unsigned>(quiet / 1ms));
        if (result == LIBUSB_ERROR_TIMEOUT && count == 0) return;
        if (result == LIBUSB_ERROR_PIPE) libusb_clear_halt(handle_.get(), layout_.in);
        if (result != 0 && result != LIBUSB_ERROR_TIMEOUT) fail(result);
    }
    throw Error(Failure::adapter, "the adapter keeps sending the reply to an earlier program",
                "unplug it and plug it in again");
}

void check_wch_profile(const Profile& profile, Hertz slowest_clock) {
    if (profile.max_clock < slowest_clock) {
        throw Error(Failure::usage,
                    fmt::format("the profile '{}' allows less than this adapter's slowest clock, {}",
                                profile.name, format_frequency(slowest_clock)),
                    "use another adapter for this board");
    }
    if (profile.pins.used() == Pins{}.used()) return;
    throw Error(
        Failure::usage,
        fmt::format("the profile '{}' assigns pins, which only an FTDI chip has", profile.name),
        phrase("remove `pins` from it, and choose a chip select with {}", SettingUse{Setting::pins, "cs=1"}));
}

}  // namespace flashtool
