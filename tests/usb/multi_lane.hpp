// What a SPI controller with up to four lanes does on the simulator's wires, with IO2 and IO3 on D4 and D5.
#pragma once

#include <array>

#include "sim/wires.hpp"

namespace flashtool::emulator {

class MultiLaneMaster {
public:
    explicit MultiLaneMaster(sim::Wires& wires) : wires_(wires) {}

    void select() { wires_.drive(resting_high, resting_outputs); }

    void deselect() {
        wires_.drive(resting_high | cs_line, cs_line | sck_pin);
        wires_.drive(resting_high | cs_line, resting_outputs);
    }

    // The lanes are let go of before each falling edge, on which the chip may begin to answer.
    void send(std::uint8_t byte, unsigned width) {
        for (unsigned shift = 8; shift != 0;) {
            shift -= width;
            PinMask levels = resting_high;
            PinMask outputs = resting_outputs;
            for (unsigned lane = 0; lane < width; ++lane) {
                levels = (byte >> (shift + lane) & 1) != 0 ? levels | lane_lines.at(lane)
                                                           : levels & ~lane_lines.at(lane);
                outputs |= lane_lines.at(lane);
            }
            wires_.drive(levels, outputs);
            wires_.drive(levels | sck_pin, outputs);
            wires_.drive(resting_high, cs_line | sck_pin);
        }
    }

    // On two or four lanes.
    std::uint8_t receive(unsigned width) {
        unsigned byte = 0;
        for (unsigned bits = 0; bits < 8; bits += width) {
            const PinMask levels = wires_.sense();
            for (unsigned lane = width; lane-- > 0;)
                byte = byte << 1 | ((levels & lane_lines.at(lane)) != 0 ? 1 : 0);
            wires_.pulse();
        }
        return static_cast<std::uint8_t>(byte);
    }

private:
    static constexpr PinMask cs_line = 0x08;
    static constexpr std::array<PinMask, 4> lane_lines{mosi_pin, miso_pin, 0x10, 0x20};
    static constexpr PinMask resting_high = lane_lines[2] | lane_lines[3];
    static constexpr PinMask resting_outputs = sck_pin | mosi_pin | cs_line | resting_high;

    sim::Wires& wires_;
};

}  // namespace flashtool::emulator
