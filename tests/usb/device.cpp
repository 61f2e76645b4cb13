#include "usb/device.hpp"

#include <array>
#include <fstream>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "usb/environment.hpp"
#include "usb/host_clock.hpp"

namespace flashtool::emulator {
namespace {

using namespace std::chrono_literals;

constexpr std::uint16_t wch = 0x1A86;
constexpr std::array models{Model{"ft2232h", 0x6010, 0x0700, "Dual RS232-HS", 2, 4096},
                            Model{"ft232h", 0x6014, 0x0900, "Single RS232-HS", 1, 1024},
                            Model{"ft232r", 0x6001, 0x0600, "FT232R USB UART", 1, 256},
                            Model{"ft4222h", 0x601C, 0x1800, "FT4222", 1, 4096},
                            Model{"ch341a", 0x5512, 0x0304, "CH341A", 1, 128, wch, 0, 32},
                            Model{"ch341a-uart", 0x5523, 0x0304, "CH341A", 1, 128, wch, 0, 32},
                            Model{"ch347t", 0x55DB, 0x0544, "CH347T", 1, 4096, wch, 2},
                            Model{"ch347t-old", 0x55DB, 0x0140, "CH347T", 1, 4096, wch, 2}};

constexpr std::size_t packet_bytes = 512;
constexpr std::array<std::uint8_t, 2> modem_status{0x32, 0x60};  // Starts every packet to the host.
constexpr Duration bus_byte_time = 25ns;                         // 40 MB/s
constexpr Duration shortest_packet = 1us;
constexpr Duration engine_slice = 4us;

const Model& chosen_model() {
    return models.at(std::ranges::find(models, variable("EMULATOR_ADAPTER", "ft2232h"), &Model::name) -
                     models.begin());
}

std::unique_ptr<Channel> channel_of(const Model& model, sim::Engine& engine) {
    if (model.name.starts_with("ch341")) return ch341_channel(engine);
    if (model.name.starts_with("ch347")) return ch347_channel(engine, model.release);
    return model.name == "ft4222h" ? ft4222_channel(engine, variable("EMULATOR_FLAW", ""))
                                   : mpsse_channel(engine);
}

Duration packet_time(std::size_t bytes) {
    return std::max(shortest_packet, static_cast<std::int64_t>(bytes) * bus_byte_time);
}

}  // namespace

Device::Device()
    : model_(chosen_model()),
      hearing_interval_(parse_duration(variable("EMULATOR_USB_INTERVAL", "125us"))),
      engine_(sim::parse_settings(variable("EMULATOR_CHIP", "none")), Database::load(),
              parse_pins(variable("EMULATOR_PINS", model_.name == "ft4222h" ? "io2=D4,io3=D5" : ""))),
      channel_(channel_of(model_, engine_)) {
    if (const std::string error = variable("EMULATOR_USB_ERROR", ""); !error.empty()) {
        failing_ = error.starts_with("in:") ? &reads_ : &writes_;
        fail_after_ = parse_size(error.substr(error.find(':') + 1));
    }
}

Device::~Device() {
    const Backstage backstage;
    run_until(host_time(), false);
    const bool misused = fault_ && fault_->failure() == Failure::internal;
    std::ofstream report(variable("EMULATOR_REPORT", "/dev/stderr"));
    report << seconds(host_time()) << " s\n";
    if (!fault_ && channel_->drives_pins) report << "pins driven";
    if (!fault_ && model_.name != "ft4222h" && model_.vendor_id != wch) {
        report << (engine_.drives_pins() ? "pins driven, " : "pins released, ")
               << (channel_->in_mpsse_mode ? "MPSSE mode, " : "UART mode, ")
               << (driver_bound ? "driver bound" : "driver off");
    }
    report << '\n' << (misused ? fault_->what() : "");
}

void Device::guarded(const std::function<void()>& action) {
    if (!fault_) fault_ = attempt(action);
    for (Queue* queue : {&writes_, &reads_}) {
        while (fault_ && !queue->empty()) finish(*queue, LIBUSB_TRANSFER_NO_DEVICE);
    }
}

Duration Device::next_hearing(Duration time) const {
    return (time / hearing_interval_ + 1) * hearing_interval_;
}

// The packet in hand is lost. As on Linux, the transfers that are queued behind the failed one still go.
bool Device::fails_now(const Queue& queue) {
    if (failing_ != &queue || bytes_out_ < fail_after_) return false;
    failing_ = nullptr;
    return true;
}

void Device::finish(Queue& queue, libusb_transfer_status status) {
    if (news_.empty()) news_time_ = next_hearing(now_);
    queue.front()->status = status;
    news_.push_back(queue.front());
    queue.pop_front();
}

std::optional<Duration> Device::send_whole_reply() {
    if (channel_->whole_replies.empty()) return std::nullopt;
    const Bytes reply = std::move(channel_->whole_replies.front());
    channel_->whole_replies.pop_front();
    libusb_transfer& transfer = *reads_.front();
    const bool fits = std::ssize(reply) <= transfer.length;
    const bool arrives = fits && !fails_now(reads_);
    if (arrives)
        transfer.actual_length =
            static_cast<int>(std::ranges::copy(reply, transfer.buffer).out - transfer.buffer);
    finish(reads_, arrives ? LIBUSB_TRANSFER_COMPLETED
                   : fits  ? LIBUSB_TRANSFER_ERROR
                           : LIBUSB_TRANSFER_OVERFLOW);
    return packet_time(reply.size());
}

// A short packet ends the host's transfer.
std::optional<Duration> Device::send_packet() {
    if (reads_.empty()) return std::nullopt;
    if (model_.vendor_id == wch) return send_whole_reply();
    libusb_transfer& transfer = *reads_.front();
    const std::size_t room = std::min<std::size_t>(packet_bytes, transfer.length - transfer.actual_length);
    const std::size_t count = std::min(engine_.replies.size(), room - modem_status.size());
    const std::size_t size = count + modem_status.size();
    const bool asked_for = engine_.send_now && count != 0;
    if (size < room && !asked_for && now_ < last_packet_ + channel_->latency) return std::nullopt;

    std::uint8_t* payload = std::ranges::copy(modem_status, transfer.buffer + transfer.actual_length).out;
    std::copy_n(engine_.replies.begin(), count, payload);
    engine_.replies.erase(engine_.replies.begin(),
                          engine_.replies.begin() + static_cast<std::ptrdiff_t>(count));
    last_packet_ = now_;
    if (size < packet_bytes) engine_.send_now = false;
    if (fails_now(reads_)) {
        finish(reads_, LIBUSB_TRANSFER_ERROR);
        return packet_time(size);
    }
    transfer.actual_length += static_cast<int>(size);
    if (size < packet_bytes || transfer.actual_length == transfer.length)
        finish(reads_, LIBUSB_TRANSFER_COMPLETED);
    return packet_time(size);
}

std::optional<Duration> Device::receive_packet() {
    if (writes_.empty()) return std::nullopt;
    libusb_transfer& transfer = *writes_.front();
    const std::size_t size =
        std::min<std::size_t>(model_.packet_bytes, transfer.length - transfer.actual_length);
    if (channel_->backlog() + size > model_.buffer_bytes) return std::nullopt;
    if (fails_now(writes_)) {
        finish(writes_, LIBUSB_TRANSFER_ERROR);
        return packet_time(size);
    }
    bytes_out_ += size;
    channel_->receive({transfer.buffer + transfer.actual_length, size});
    transfer.actual_length += static_cast<int>(size);
    if (transfer.actual_length == transfer.length) finish(writes_, LIBUSB_TRANSFER_COMPLETED);
    return packet_time(size);
}

// The bus carries one packet at a time, while the engine works on what it had before that packet.
void Device::run_until(Duration time, bool or_news) {
    guarded([&] {
        while (now_ < time && !(or_news && !news_.empty())) {
            if (engine_.replies.empty()) engine_.send_now = false;
            std::optional<Duration> packet = send_packet();
            if (!packet) packet = receive_packet();
            const Duration timer = reads_.empty() ? time : std::min(time, last_packet_ + channel_->latency);
            const Duration next = packet     ? now_ + *packet
                                  : working_ ? std::max(now_ + engine_slice, std::min(engine_.now, timer))
                                             : timer;
            if (!working_) engine_.now = std::max(engine_.now, next);
            working_ = channel_->work(next, model_.buffer_bytes) && (working_ || packet);
            now_ = next;
        }
    });
}

int Device::control(std::uint8_t request, std::uint16_t value, std::span<std::uint8_t> data) {
    run_until(host_time(), false);
    guarded([&] { channel_->control(request, value, data); });
    skip_to(next_hearing(host_time()));
    return fault_ ? LIBUSB_ERROR_NO_DEVICE : static_cast<int>(data.size());
}

int Device::submit(libusb_transfer* transfer) {
    run_until(host_time(), false);
    if (fault_) return LIBUSB_ERROR_NO_DEVICE;
    transfer->actual_length = 0;
    ((transfer->endpoint & LIBUSB_ENDPOINT_IN) != 0 ? reads_ : writes_).push_back(transfer);
    return LIBUSB_SUCCESS;
}

int Device::clear_halt() {
    run_until(host_time(), false);
    skip_to(next_hearing(host_time()));
    return fault_ ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_SUCCESS;
}

int Device::cancel(libusb_transfer* transfer) {
    run_until(host_time(), false);
    if (std::erase(reads_, transfer) + std::erase(writes_, transfer) == 0) return LIBUSB_ERROR_NOT_FOUND;
    Queue alone{transfer};
    finish(alone, LIBUSB_TRANSFER_CANCELLED);
    return LIBUSB_SUCCESS;
}

std::vector<libusb_transfer*> Device::wait(Duration deadline) {
    run_until(host_time(), false);
    run_until(deadline, true);
    const bool heard = !news_.empty() && news_time_ <= deadline;
    skip_to(heard ? news_time_ : deadline);
    run_until(host_time(), false);
    return heard ? std::exchange(news_, {}) : std::vector<libusb_transfer*>{};
}

}  // namespace flashtool::emulator
