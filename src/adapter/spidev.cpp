// A Linux spidev node as a bus.
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <bit>
#include <deque>
#include <thread>

#include "adapter/adapter.hpp"
#include "adapter/byte_phases.hpp"
#include "adapter/kinds.hpp"
#include "base/file.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// The kernel rounds each transfer up to its allocation alignment, which is this at most.
constexpr std::size_t dma_alignment = 128;
constexpr Hertz fastest_clock = 50 * MHz;
// Shorter pauses spin.
constexpr Duration longest_spin = 1ms;

std::size_t spidev_buffer_size() {
    try {
        const std::size_t size =
            parse_size(as_text(read_file("/sys/module/spidev/parameters/bufsiz", 4 * KiB)));
        return std::clamp<std::size_t>(size, 4 * dma_alignment, 64 * KiB);
    } catch (const Error&) {
        return 4 * KiB;  // The driver's default.
    }
}

Lanes lanes_in_mode(std::uint32_t mode, std::uint32_t dual, std::uint32_t quad) {
    if ((mode & quad) != 0) return Lanes::four;
    return (mode & dual) != 0 ? Lanes::two : Lanes::one;
}

// The board's declared speed, and the usual steps below it.
std::vector<Hertz> clocks_up_to(Hertz declared) {
    std::vector<Hertz> clocks{declared != 0 ? std::min(declared, fastest_clock) : fastest_clock};
    for (const Hertz rate : {30 * MHz, 20 * MHz, 10 * MHz, 5 * MHz, 2 * MHz, 1 * MHz, 500 * kHz}) {
        if (rate < clocks.front()) clocks.push_back(rate);
    }
    return clocks;
}

class SpidevBus final : public Bus {
public:
    SpidevBus(const std::string& node, bool quad_declared)
        : file_(open(node.c_str(), O_RDWR | O_CLOEXEC)), node_(node) {
        if (!file_) {
            throw failure(
                "open",
                errno == EACCES
                    ? R"(join the group that owns it, or add the udev rule SUBSYSTEM=="spidev", TAG+="uaccess")"
                    : "check the path, and that the SPI controller and spidev are enabled");
        }
        if (flock(file_.get(), LOCK_EX | LOCK_NB) != 0) {
            throw Error(Failure::adapter, node + " is busy: another program has it",
                        "close that program, then try again");
        }
        Hertz declared_speed = 0;
        if (ioctl(file_.get(), SPI_IOC_RD_MODE32, &old_mode_) != 0 ||
            ioctl(file_.get(), SPI_IOC_RD_MAX_SPEED_HZ, &declared_speed) != 0)
            throw failure("set up", "check that it is a spidev node");
        const Lanes lanes = negotiate_lanes();
        facts_ = {
            .name = "spidev " + node,
            .socket = node,
            .clocks = clocks_up_to(declared_speed),
            .lanes = lanes,
            .declared_lanes_out = quad_declared ? lanes : lanes_in_mode(old_mode_, SPI_TX_DUAL, SPI_TX_QUAD),
            .declared_lanes_in = quad_declared ? lanes : lanes_in_mode(old_mode_, SPI_RX_DUAL, SPI_RX_QUAD),
            .quad_declared = quad_declared && lanes == Lanes::four,
            .lanes_hint = phrase("the controller offers {} lane{}; use {}", std::to_string(width(lanes)),
                                 lanes == Lanes::one ? "" : "s", SettingUse{Setting::io, "auto"}),
            .max_data = std::bit_floor(buffer_ - 2 * dma_alignment),
            .has_command_clock = true,
            .latency_hint = "the kernel or the SPI controller sets this pace"};
        facts_.cannot_float = true;
        clock_ = facts_.gentle_clock();
    }
    // The mode outlives the descriptor.
    ~SpidevBus() override { ioctl(file_.get(), SPI_IOC_WR_MODE32, &old_mode_); }

    [[nodiscard]] const BusFacts& facts() const override { return facts_; }
    [[nodiscard]] bool supports(const Op& op) const override {
        return byte_phases(op) && std::max(op.opcode_lanes, op.data_lanes) <= facts_.lanes;
    }
    [[nodiscard]] Duration duration(const Op& op) const override {
        return overhead_.value_or(Duration{}) +
               wire_time(
                   op, Duration(8s) / command_clock(),
                   Duration(8s) / (is_command_data(op) ? command_clock() : clock_) / width(op.data_lanes));
    }

    void submit(const Batch& batch) override {
        Bytes result;
        for (const Op& op : batch) {
            run_one(op, result);
            pause(op.wait);
        }
        results_.push_back(std::move(result));
    }

    Bytes collect() override {
        Bytes bytes = std::move(results_.front());
        results_.pop_front();
        return bytes;
    }

    // The kernel does not tell what the controller makes of it.
    Hertz set_clock(Hertz rate) override { return clock_ = rate; }
    void limit_command_clock(Hertz rate) override { command_limit_ = rate; }
    std::optional<bool> close() override { return std::nullopt; }

private:
    static bool is_command_data(const Op& op) { return op.address_bytes == 0 && !op.out.empty(); }
    [[nodiscard]] Hertz command_clock() const { return std::min(clock_, command_limit_.value_or(clock_)); }
    [[nodiscard]] Duration byte_time() const { return Duration(8s) / clock_; }
    [[nodiscard]] Error failure(std::string_view action, const Phrase& hint) const {
        return {Failure::adapter, file_error(action, node_).cause(), hint};
    }

    // The kernel drops widths that the controller lacks, and reports success.
    Lanes negotiate_lanes() {
        const std::uint32_t kept = old_mode_ & SPI_CS_HIGH;
        for (const Lanes lanes : {Lanes::four, Lanes::two, Lanes::one}) {
            const std::uint32_t wide = lanes == Lanes::four  ? SPI_TX_QUAD | SPI_RX_QUAD
                                       : lanes == Lanes::two ? SPI_TX_DUAL | SPI_RX_DUAL
                                                             : 0;
            std::uint32_t mode = kept | wide;
            if (ioctl(file_.get(), SPI_IOC_WR_MODE32, &mode) == 0 &&
                ioctl(file_.get(), SPI_IOC_RD_MODE32, &mode) == 0 && (mode & wide) == wide)
                return lanes;
        }
        throw failure("set up", "check that the controller supports SPI mode 0");
    }

    void pause(Duration time) const {
        if (time <= Duration{}) return;
        const Duration end = now() + time;
        if (time > longest_spin) std::this_thread::sleep_for(time);
        while (now() < end) {
            // A sleep would overshoot a wait this short.
        }
    }

    // One message for each operation: some controllers ignore cs_change, and raise CS only at a message's
    // end.
    void run_one(const Op& op, Bytes& result) {
        BytePhases phases = byte_phases(op).value();
        const Lanes lanes = std::max(op.opcode_lanes, op.data_lanes);
        // A spread is one continuous read, as long as the buffer allows, after a pause for the rest.
        Bytes in(phases.skip +
                 std::min(spread_bytes(op, byte_time()), std::max(op.in, buffer_ - 4 * dma_alignment)));
        if (op.spread > Duration{}) pause(op.spread - std::ssize(in) * byte_time());

        std::vector<spi_ioc_transfer> transfers;
        Duration on_wire{};
        const auto add = [&](ByteView bytes, Lanes on, bool sending, Hertz clock) {
            if (bytes.empty()) return;
            spi_ioc_transfer transfer{
                .len = static_cast<std::uint32_t>(bytes.size()), .speed_hz = clock, .bits_per_word = 8};
            (sending ? transfer.tx_buf : transfer.rx_buf) = reinterpret_cast<std::uintptr_t>(bytes.data());
            (sending ? transfer.tx_nbits : transfer.rx_nbits) = static_cast<std::uint8_t>(width(on));
            transfers.push_back(transfer);
            on_wire += std::ssize(bytes) * Duration(8s) / width(on) / clock;
        };
        const ByteView fast_data = command_clock() < clock_ && !is_command_data(op) ? op.out : ByteView{};
        Bytes& last = lanes == Lanes::one ? phases.narrow : phases.wide;
        last.resize(last.size() - fast_data.size());
        add(phases.narrow, Lanes::one, true, command_clock());
        add(phases.wide, lanes, true, command_clock());
        add(fast_data, lanes, true, clock_);
        add(in, lanes, false, clock_);
        const Duration start = now();
        if (ioctl(file_.get(),
                  _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, transfers.size() * sizeof(spi_ioc_transfer)),
                  transfers.data()) < 0) {
            throw failure("transfer on", phrase("see the kernel log; try a lower {}, or {}", Setting::clock,
                                                SettingUse{Setting::io, "single"}));
        }
        const Duration extra = std::max(Duration{}, now() - start - on_wire);
        overhead_ = std::min(extra, overhead_.value_or(extra));
        decimate(ByteView(in).subspan(phases.skip), op.in, result);
    }

    std::size_t buffer_ = spidev_buffer_size();
    Descriptor file_;
    std::string node_;
    std::uint32_t old_mode_ = 0;
    BusFacts facts_;
    Hertz clock_ = 0;
    std::optional<Hertz> command_limit_;
    std::optional<Duration> overhead_;  // The least that a message has taken beside its time on the wire.
    std::deque<Bytes> results_;
};

}  // namespace

std::vector<std::string> find_spidev_nodes() {
    std::vector<std::string> nodes;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/dev", ignored)) {
        if (entry.path().filename().string().starts_with("spidev")) nodes.push_back(entry.path());
    }
    std::ranges::sort(nodes);
    return nodes;
}

std::unique_ptr<Bus> open_spidev(const std::string& node, const AdapterOptions& options,
                                 const Monitor& /*monitor*/) {
    return std::make_unique<SpidevBus>(node, declares_quad(options.pins, "spidev"));
}

}  // namespace flashtool
