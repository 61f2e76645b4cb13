#include "usb/spidev_node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "usb/environment.hpp"
#include "usb/host_clock.hpp"

namespace flashtool::emulator {
namespace {

constexpr std::uint32_t dual_bits = SPI_TX_DUAL | SPI_RX_DUAL;
constexpr std::uint32_t quad_bits = SPI_TX_QUAD | SPI_RX_QUAD;
constexpr std::uint32_t supported_bits = SPI_MODE_3 | SPI_CS_HIGH | SPI_LSB_FIRST | dual_bits | quad_bits;
// Each transfer takes a multiple of this from the driver's buffer. It is the most that any architecture has.
constexpr std::size_t allocation_alignment = 128;
constexpr Duration message_overhead = std::chrono::microseconds(20);

unsigned width_of(const spi_ioc_transfer& transfer) {
    return std::max<unsigned>(1, transfer.tx_buf != 0 ? transfer.tx_nbits : transfer.rx_nbits);
}

bool mode_allows(std::uint32_t mode, const spi_ioc_transfer& transfer) {
    const std::uint32_t direction =
        transfer.tx_buf != 0 ? SPI_TX_DUAL | SPI_TX_QUAD : SPI_RX_DUAL | SPI_RX_QUAD;
    const bool one_way = (transfer.tx_buf != 0) != (transfer.rx_buf != 0);
    switch (width_of(transfer)) {
        case 1: return transfer.rx_nbits <= 1;
        case 2: return one_way && (mode & direction) != 0;
        case 4: return one_way && (mode & direction & quad_bits) != 0;
        default: return false;
    }
}

std::uint8_t* buffer_at(std::uint64_t address) {
    return reinterpret_cast<std::uint8_t*>(static_cast<std::uintptr_t>(address));
}

}  // namespace

std::size_t spidev_bufsiz() {
    return parse_size(variable("EMULATOR_SPIDEV_BUFSIZ", "4096"));
}

SpidevNode::SpidevNode()
    : lanes_(parse_size(variable("EMULATOR_SPIDEV_LANES", "4"))),
      first_mode_(parse_size(variable("EMULATOR_SPIDEV_MODE", "0"))),
      mode_(first_mode_),
      speed_(parse_size(variable("EMULATOR_SPIDEV_HZ", "50000000"))),
      bufsiz_(spidev_bufsiz()),
      flaw_(variable("EMULATOR_FLAW", "")),
      engine_(sim::parse_settings(variable("EMULATOR_CHIP", "none")), Database::load(),
              parse_pins("io2=D4,io3=D5")) {
    master_.deselect();
}

SpidevNode::~SpidevNode() {
    const Backstage backstage;
    engine_.now = host_time();
    const bool misused = fault_ && fault_->failure() == Failure::internal;
    std::ofstream(variable("EMULATOR_REPORT", "/dev/stderr"))
        << fmt::format("{} s\nmode {}, {} messages, {} bits could be misheard\n{}", seconds(host_time()),
                       mode_ == first_mode_ ? "as found" : "changed", messages_,
                       engine_.wires().exposed_bits(), misused ? fault_->what() : "");
}

int SpidevNode::control(unsigned long request, void* argument) {
    auto* const byte = static_cast<std::uint8_t*>(argument);
    auto* const word = static_cast<std::uint32_t*>(argument);
    switch (request) {
        case SPI_IOC_RD_MODE32: *word = mode_; return 0;
        case SPI_IOC_WR_MODE32: return set_mode(*word);
        case SPI_IOC_WR_MODE: return set_mode(*byte);
        case SPI_IOC_WR_BITS_PER_WORD: return *byte == 0 || *byte == 8 ? 0 : -EINVAL;
        case SPI_IOC_RD_MAX_SPEED_HZ: *word = speed_; return 0;
        case SPI_IOC_WR_MAX_SPEED_HZ:
            if (*word == 0) return -EINVAL;
            speed_ = *word;
            return 0;
        default: break;
    }
    const std::size_t size = _IOC_SIZE(request);
    if (request != _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, size)) return -ENOTTY;
    if (size % sizeof(spi_ioc_transfer) != 0) return -EINVAL;
    return submit({static_cast<const spi_ioc_transfer*>(argument), size / sizeof(spi_ioc_transfer)});
}

// Widths that the controller lacks are dropped without an error.
int SpidevNode::set_mode(std::uint32_t mode) {
    const auto has_all = [&](std::uint32_t bits) { return (mode & bits) == bits; };
    if (has_all(SPI_TX_DUAL | SPI_TX_QUAD) || has_all(SPI_RX_DUAL | SPI_RX_QUAD)) return -EINVAL;
    if ((mode & ~supported_bits) != 0) return -EINVAL;
    if (flaw_ == "only-mode-3" && !has_all(SPI_MODE_3)) return -EINVAL;
    if (lanes_ < 4) mode &= ~quad_bits;
    if (lanes_ < 2) mode &= ~dual_bits;
    mode_ = mode;
    return 0;
}

int SpidevNode::submit(Message message) {
    ++messages_;
    if (fault_) return -EIO;
    if (flaw_ == fmt::format("timeout:{}", messages_)) return -ETIMEDOUT;
    const int result = check(message);
    if (result < 0) {
        fault_ = sim::violation(result == -EMSGSIZE ? "a message is larger than spidev's buffer"
                                                    : "a transfer has a width that the mode does not allow");
        return result;
    }
    engine_.now = host_time() + message_overhead;
    fault_ = attempt([&] { run(message); });
    skip_to(engine_.now);
    return fault_ ? -EIO : result;
}

// Gives the message's length, or the kernel's reason to refuse it.
int SpidevNode::check(Message message) const {
    std::size_t total = 0;
    std::size_t sent = 0;
    std::size_t received = 0;
    for (const spi_ioc_transfer& transfer : message) {
        if (!mode_allows(mode_, transfer)) return -EINVAL;
        if (transfer.bits_per_word != 0 && transfer.bits_per_word != 8) return -EINVAL;
        const std::size_t blocks = (transfer.len + allocation_alignment - 1) / allocation_alignment;
        if (transfer.tx_buf != 0) sent += blocks * allocation_alignment;
        if (transfer.rx_buf != 0) received += blocks * allocation_alignment;
        total += transfer.len;
    }
    return std::max(sent, received) > bufsiz_ ? -EMSGSIZE : static_cast<int>(total);
}

// As some real controllers do, this one ignores cs_change.
void SpidevNode::run(Message message) {
    const std::uint32_t clocking = mode_ & (SPI_MODE_3 | SPI_LSB_FIRST);
    if (clocking != SPI_MODE_0 && clocking != SPI_MODE_3)
        throw sim::violation("the clock's phase or the bit order is wrong");
    if (((mode_ ^ first_mode_) & SPI_CS_HIGH) != 0)
        throw sim::violation("the chip select has not the board's polarity");

    const bool wide = std::ranges::any_of(message, [](const auto& each) { return width_of(each) > 1; });
    engine_.wires().follow_schedule(engine_.now);
    for (const spi_ioc_transfer& transfer : message) run_transfer(transfer, wide);
    master_.deselect();
}

void SpidevNode::run_transfer(const spi_ioc_transfer& transfer, bool among_wide_ones) {
    sim::Wires& wires = engine_.wires();
    const Hertz clock = transfer.speed_hz != 0 ? transfer.speed_hz : speed_;
    wires.set_clock(clock);
    if (!wires.selected()) master_.select();

    const unsigned width = width_of(transfer);
    const Duration byte_time = Duration(std::chrono::seconds(8)) / clock / width;
    const std::uint8_t* const out = buffer_at(transfer.tx_buf);
    std::uint8_t* const in = buffer_at(transfer.rx_buf);
    for (std::size_t n = 0; n < transfer.len; ++n) {
        engine_.now += byte_time;
        const std::uint8_t byte = out != nullptr ? out[n] : 0;
        if (in != nullptr) {
            in[n] = width > 1 ? master_.receive(width) : wires.exchange(byte, 8, true);
        } else if (among_wide_ones) {
            master_.send(byte, width);
        } else {
            wires.exchange(byte, 8, false);
        }
    }
}

}  // namespace flashtool::emulator
