// A SPI operation as a value: one cycle of chip select.
#pragma once

#include <optional>

#include "flashtool/types.hpp"

namespace flashtool {

// Adapters know this one opcode: its reply shows that a chip is there.
inline constexpr std::uint8_t read_id_opcode = 0x9F;

enum class Lanes : std::uint8_t { one = 1, two = 2, four = 4 };

constexpr unsigned width(Lanes lanes) {
    return static_cast<unsigned>(lanes);
}
constexpr Lanes address_lanes(IoMode mode) {
    if (mode == IoMode::quad_io) return Lanes::four;
    return mode == IoMode::dual_io ? Lanes::two : Lanes::one;
}
constexpr Lanes data_lanes(IoMode mode) {
    if (mode == IoMode::quad_io || mode == IoMode::quad_output) return Lanes::four;
    return mode == IoMode::single ? Lanes::one : Lanes::two;
}

// The phases run in the order of the fields; an empty phase is left out.
struct Op {
    std::optional<std::uint8_t> opcode;  // Absent in a continuous read, and in bare runs of ones.
    Lanes opcode_lanes = Lanes::one;

    std::uint8_t address_bytes = 0;
    std::uint32_t address = 0;
    Lanes address_lanes = Lanes::one;

    // Driven on the address lanes, top bit first; clocks past the eighth bit carry ones.
    std::uint8_t mode_clocks = 0;
    std::uint8_t mode = 0xFF;
    // Lanes that the chip is about to drive are released before the last of these clocks falls.
    std::uint8_t dummy_clocks = 0;

    Lanes data_lanes = Lanes::one;
    Bytes out;
    std::size_t in = 0;

    // When set, the `in` bytes are separate readings of a one-byte register, evenly spaced over this
    // time with the last at its end. The adapter keeps the time, so the host need not take part.
    Duration spread{};
    // For a register that repeats, read while the chip may be write-enabled. One wrong bit makes 05h a status
    // write, so adapters that shift whole bytes let a few readings pass, with zeros on MOSI: the command is
    // then longer than any status write, and would set no bit.
    bool padded = false;
    // It is meant to leave something changed in the chip.
    bool changes_chip = false;
    // Chip select then stays high for at least this long.
    Duration wait{};
};

using Batch = std::vector<Op>;

}  // namespace flashtool
