// A pair of FTDI bulk endpoints as a byte stream.
#pragma once

#include <list>

#include "adapter/usb.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

// Reads are always queued, so the adapter never stalls on a full reply buffer while a write waits for
// it. libftdi1's own transfers allow only one read, and have no deadline.
class BulkStream {
public:
    struct Endpoints {
        std::uint8_t out = 0;
        std::uint8_t in = 0;
        std::size_t packet_bytes = 0;
    };

    BulkStream(libusb_context* context, libusb_device_handle* handle, Endpoints endpoints);
    BulkStream(const BulkStream&) = delete;
    BulkStream& operator=(const BulkStream&) = delete;
    ~BulkStream();

    // Empty `bytes` go as a zero-length packet.
    void write(Bytes bytes);
    // Fails once nothing has arrived for `patience`.
    void read(std::span<std::uint8_t> bytes, Duration patience);
    // Waits until the adapter has taken every write.
    void flush(Duration patience);

private:
    struct Transfer {
        BulkStream* stream;
        std::unique_ptr<libusb_transfer, void (*)(libusb_transfer*)> usb;
        Bytes buffer;
    };

    void start(std::uint8_t endpoint, Bytes buffer);
    void finished(Transfer& transfer);
    void wait_until(const std::function<bool()>& condition, Duration patience);
    void handle_events();

    libusb_context* context_;
    libusb_device_handle* handle_;
    Endpoints endpoints_;
    std::list<Transfer> transfers_;
    std::size_t writes_ = 0;
    Bytes received_;
    int error_ = 0;
    bool stopping_ = false;
};

}  // namespace flashtool
