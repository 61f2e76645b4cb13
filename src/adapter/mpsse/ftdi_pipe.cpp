#include "adapter/mpsse/ftdi_pipe.hpp"

#include <fmt/format.h>
#include <ftdi.h>

#include <optional>
#include <thread>

#include "adapter/bulk_stream.hpp"
#include "adapter/mpsse/packets.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

// Every batch ends with "send now", so the timer only paces idle status packets.
constexpr unsigned char latency_ms = 16;
constexpr int ftdi_open_failed = -4;
constexpr int ftdi_claim_failed = -5;

class FtdiPipe final : public Pipe {
public:
    FtdiPipe(const UsbDevice& wanted, char channel) : ftdi_(ftdi_new(), ftdi_free) {
        if (!ftdi_) throw usb_open_error(wanted, LIBUSB_ERROR_NO_MEM);
        request(ftdi_set_interface, channel == 'A' ? INTERFACE_A : INTERFACE_B);
        // Bound to a channel in MPSSE mode, ftdi_sio would offer a port that runs serial bytes as commands.
        ftdi_->module_detach_mode = AUTO_DETACH_SIO_MODULE;
        open(wanted);
        request(ftdi_get_latency_timer, &old_latency_);
    }
    ~FtdiPipe() override { close(); }

    // A bit-mode reset passes through UART mode, which drives pins. It is needed at once only where an
    // earlier program may have stopped in the middle of an operation.
    void start(PinMask cs) {
        request(ftdi_set_latency_timer, latency_ms);
        request(ftdi_set_event_char, 0, 0);
        request(ftdi_set_error_char, 0, 0);
        unsigned char low_pins = 0;
        request(ftdi_read_pins, &low_pins);
        enter_mpsse((low_pins & cs) == 0);
    }

    void write(Bytes commands) override {
        stream().write(fit_into_packets(commands, ftdi_->max_packet_size));
    }
    void read(std::span<std::uint8_t> reply, Duration patience) override { stream().read(reply, patience); }
    void resume() override { stream().resume(); }
    [[nodiscard]] Duration now() const override { return steady_now(); }
    void sleep(Duration time) override { std::this_thread::sleep_for(time); }

    // Only a bit-mode reset clears a command that an earlier program left half sent.
    void restart() override { enter_mpsse(true); }

    void restore_serial_port() override {
        if (!ftdi_) return;
        stream_.reset();
        request(ftdi_set_bitmode, 0, BITMODE_RESET);
        request(ftdi_set_latency_timer, old_latency_);
        libusb_release_interface(ftdi_->usb_dev, ftdi_->interface);
        // This fails where the kernel has no serial driver for the channel, which leaves nothing to restore.
        libusb_attach_kernel_driver(ftdi_->usb_dev, ftdi_->interface);
        ftdi_.reset();
    }

    void close() override {
        stream_.reset();
        if (!ftdi_) return;
        ftdi_set_latency_timer(ftdi_.get(), old_latency_);
        ftdi_usb_close(ftdi_.get());
        ftdi_.reset();
    }

private:
    void enter_mpsse(bool through_reset) {
        stream_.reset();
        request(ftdi_tcoflush);
        if (through_reset) request(ftdi_set_bitmode, 0, BITMODE_RESET);
        request(ftdi_set_bitmode, 0, BITMODE_MPSSE);
        request(ftdi_tciflush);
        // libftdi1 names the endpoints from the device's side.
        stream_.emplace(ftdi_->usb_ctx, ftdi_->usb_dev,
                        BulkStream::Endpoints{.out = static_cast<std::uint8_t>(ftdi_->in_ep),
                                              .in = static_cast<std::uint8_t>(ftdi_->out_ep),
                                              .packet_bytes = ftdi_->max_packet_size});
    }

    // libftdi1 has its own libusb context, in which the device must be found again.
    void open(const UsbDevice& wanted) {
        for (const UsbDevice& device : list_usb_devices(ftdi_->usb_ctx)) {
            if (device.port != wanted.port || device.id != wanted.id) continue;
            const auto open_device = [&](ftdi_context* ftdi) {
                const int result = ftdi_usb_open_dev(ftdi, device.device.get());
                if (result == ftdi_open_failed) throw usb_open_error(device, LIBUSB_ERROR_ACCESS);
                if (result == ftdi_claim_failed) throw usb_open_error(device, LIBUSB_ERROR_BUSY);
                return result;
            };
            return request(open_device);
        }
        throw usb_transfer_error(LIBUSB_ERROR_NO_DEVICE);
    }

    // Calls a function of libftdi1 that can safely be repeated.
    void request(auto function, auto... arguments) {
        for (int attempt = 0; attempt < usb_tries; ++attempt) {
            if (function(ftdi_.get(), arguments...) >= 0) return;
            sleep(usb_retry_pause);
        }
        throw Error(Failure::adapter,
                    fmt::format("cannot set the adapter up: {}", ftdi_get_error_string(ftdi_.get())),
                    "unplug it and plug it in again");
    }

    BulkStream& stream() {
        if (!stream_) throw usb_transfer_error(LIBUSB_ERROR_NO_DEVICE);
        return *stream_;
    }

    std::unique_ptr<ftdi_context, void (*)(ftdi_context*)> ftdi_;
    std::optional<BulkStream> stream_;
    unsigned char old_latency_ = latency_ms;
};

}  // namespace

std::unique_ptr<Pipe> open_ftdi_pipe(const UsbDevice& device, char channel, PinMask cs) {
    auto pipe = std::make_unique<FtdiPipe>(device, channel);
    pipe->start(cs);
    return pipe;
}

void restore_ftdi_serial_port(const UsbDevice& device, char channel) {
    FtdiPipe(device, channel).restore_serial_port();
}

}  // namespace flashtool
