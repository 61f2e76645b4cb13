// The first interface of an FT4222H: its vendor requests and its bulk endpoints.
#pragma once

#include "adapter/bulk_stream.hpp"

namespace flashtool {

class Ft4222Port {
public:
    enum class Parameter : std::uint8_t {
        system_clock = 0x04,
        function = 0x05,
        lanes = 0x42,
        cs_polarity = 0x43,
        divider = 0x44,
        idle_level = 0x45,
        sampling_edge = 0x46,
        cs_mask = 0x48,
        abandon = 0x49,
        reset = 0x4A,
    };

    // Claims the interface, and resets the part.
    explicit Ft4222Port(const UsbDevice& wanted);
    Ft4222Port(const Ft4222Port&) = delete;
    Ft4222Port& operator=(const Ft4222Port&) = delete;
    ~Ft4222Port();

    void set(Parameter parameter, unsigned value);
    // Empties the part's buffers.
    void flush();
    unsigned firmware_version();
    BulkStream& stream() { return *stream_; }

private:
    int describe(libusb_device* device);
    void request(std::uint8_t code, unsigned value, std::uint16_t index, std::span<std::uint8_t> reply = {});

    UsbContext context_ = new_usb_context();
    std::unique_ptr<libusb_device_handle, void (*)(libusb_device_handle*)> handle_{nullptr, libusb_close};
    BulkStream::Endpoints endpoints_;
    std::uint16_t index_ = 0;
    std::unique_ptr<BulkStream> stream_;
};

}  // namespace flashtool
