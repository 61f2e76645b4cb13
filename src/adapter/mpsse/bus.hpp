// An MPSSE engine as a bus.
#pragma once

#include <memory>

#include "adapter/mpsse/encoder.hpp"
#include "adapter/mpsse/pipe.hpp"
#include "bus/bus.hpp"

namespace flashtool {

struct MpsseSetup {
    MpsseModel model;
    Pins pins;
    bool buffered = false;  // MOSI and MISO each go one way only.
    Hertz max_clock = ~Hertz{0};
    bool cannot_float = false;
    bool shares_serial_port = false;
    char channel = 'A';
    std::string name;
    std::string socket;
    std::string usb_port;
};

std::unique_ptr<Bus> open_mpsse(std::unique_ptr<Pipe> pipe, const MpsseSetup& setup);

}  // namespace flashtool
