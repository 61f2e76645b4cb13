// An adapter on a high-speed bus, in time: packets, buffers, the latency timer, and how often the
// host hears of finished transfers.
#pragma once

#include <libusb.h>

#include "usb/channel.hpp"

namespace flashtool::emulator {

class Device {
public:
    // From the environment: see docs/simulator.md.
    Device();
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    ~Device();

    [[nodiscard]] const Model& model() const { return model_; }

    // These run backstage, and return libusb's codes.
    int control(std::uint8_t request, std::uint16_t value, std::span<std::uint8_t> data);
    int submit(libusb_transfer* transfer);
    int clear_halt();
    int cancel(libusb_transfer* transfer);
    // Lets time pass until the host hears of some transfers, or until `deadline`.
    std::vector<libusb_transfer*> wait(Duration deadline);

    bool driver_bound = true;  // The kernel's serial driver has the channel with the chip.

private:
    using Queue = std::deque<libusb_transfer*>;

    void run_until(Duration time, bool or_news);
    std::optional<Duration> send_packet();
    std::optional<Duration> send_whole_reply();
    std::optional<Duration> receive_packet();
    bool fails_now(const Queue& queue);
    void finish(Queue& queue, libusb_transfer_status status);
    void guarded(const std::function<void()>& action);
    [[nodiscard]] Duration next_hearing(Duration time) const;

    const Model& model_;
    Duration hearing_interval_;
    sim::Engine engine_;
    std::unique_ptr<Channel> channel_;
    Duration now_{};
    Duration last_packet_{};
    bool working_ = false;
    Queue writes_;
    Queue reads_;
    std::size_t bytes_out_ = 0;
    const Queue* failing_ = nullptr;  // One transfer of this queue fails,
    std::size_t fail_after_ = 0;      // once this many bytes have gone out.
    std::vector<libusb_transfer*> news_;
    Duration news_time_{};
    std::optional<Error> fault_;  // The device is then as if unplugged.
};

}  // namespace flashtool::emulator
