// Linux's spidev driver and a SPI controller, with the simulator's chip on its wires.
#pragma once

#include <linux/spi/spidev.h>

#include <optional>
#include <span>
#include <string>

#include "sim/engine.hpp"
#include "usb/multi_lane.hpp"

namespace flashtool::emulator {

// The driver's module parameter.
std::size_t spidev_bufsiz();

class SpidevNode {
public:
    // From the environment: see docs/simulator.md.
    SpidevNode();
    SpidevNode(const SpidevNode&) = delete;
    SpidevNode& operator=(const SpidevNode&) = delete;
    ~SpidevNode();

    // Runs backstage. As in the kernel, a failure is a negative errno.
    int control(unsigned long request, void* argument);

private:
    using Message = std::span<const spi_ioc_transfer>;

    int set_mode(std::uint32_t mode);
    int submit(Message message);
    [[nodiscard]] int check(Message message) const;
    void run(Message message);
    void run_transfer(const spi_ioc_transfer& transfer, bool among_wide_ones);

    unsigned lanes_;
    std::uint32_t first_mode_;
    std::uint32_t mode_;
    Hertz speed_;  // For a transfer that names none.
    std::size_t bufsiz_;
    std::string flaw_;
    sim::Engine engine_;
    MultiLaneMaster master_{engine_.wires()};
    std::size_t messages_ = 0;
    std::optional<Error> fault_;  // Every later message fails.
};

}  // namespace flashtool::emulator
