// The opcodes that nearly every SPI NOR part shares, and operations made of them.
#pragma once

#include "base/bytes.hpp"
#include "bus/op.hpp"
#include "chip/part.hpp"

namespace flashtool {

namespace opcode {
inline constexpr std::uint8_t write_status = 0x01;
inline constexpr std::uint8_t write_disable = 0x04;
inline constexpr std::uint8_t read_status = 0x05;
inline constexpr std::uint8_t write_enable = 0x06;

inline constexpr std::uint8_t clear_errors = 0x30;
inline constexpr std::uint8_t volatile_write_enable = 0x50;
inline constexpr std::uint8_t read_sfdp = 0x5A;
inline constexpr std::uint8_t enable_reset = 0x66;
inline constexpr std::uint8_t set_burst_wrap = 0x77;
inline constexpr std::uint8_t read_maker_id = 0x90;
inline constexpr std::uint8_t reset = 0x99;
inline constexpr std::uint8_t read_id = read_id_opcode;
inline constexpr std::uint8_t high_speed_mode = 0xA3;
inline constexpr std::uint8_t release_power_down = 0xAB;
inline constexpr std::uint8_t program_aai = 0xAD;
inline constexpr std::uint8_t power_down = 0xB9;
inline constexpr std::uint8_t older_reset = 0xF0;
}  // namespace opcode

inline constexpr std::uint8_t status_busy = 0x01;           // WIP
inline constexpr std::uint8_t status_write_enabled = 0x02;  // WEL

inline Op command(std::uint8_t code, Bytes data = {}) {
    return {.opcode = code, .out = std::move(data)};
}
// `op`, marked as one that leaves something changed.
inline Op changing(Op op) {
    op.changes_chip = true;
    return op;
}
inline Op query(std::uint8_t code, std::size_t count) {
    return {.opcode = code, .in = count};
}
// Reads a status register while the chip may be write-enabled.
inline Op status_poll(std::uint8_t code, std::size_t count, Duration spread = {}) {
    return {.opcode = code, .in = count, .spread = spread, .padded = true};
}

// For a command that needs the write-enable latch, but may leave it set.
inline Batch write_enabled(const Op& op) {
    return {command(opcode::write_enable), op, command(opcode::write_disable)};
}

// The older ID commands: the maker and the device from 90h, and the device from ABh.
inline Op maker_id_op() {
    return {.opcode = opcode::read_maker_id, .address_bytes = 3, .in = 2};
}
inline Op device_id_op() {
    return {.opcode = opcode::release_power_down, .address_bytes = 3, .in = 1};
}

// With three address bytes, and mode bits that do not start a continuous read.
inline Op read_op(const ReadCommand& read, Range range) {
    return {.opcode = read.opcode,
            .address_bytes = 3,
            .address = static_cast<std::uint32_t>(range.offset),
            .address_lanes = address_lanes(read.mode),
            .mode_clocks = read.mode_clocks,
            .dummy_clocks = read.dummy_clocks,
            .data_lanes = data_lanes(read.mode),
            .in = static_cast<std::size_t>(range.length)};
}

inline Op program_op(const ProgramCommand& program, Segment segment) {
    return {.opcode = program.opcode,
            .address_bytes = 3,
            .address = static_cast<std::uint32_t>(segment.offset),
            .address_lanes = address_lanes(program.mode),
            .data_lanes = data_lanes(program.mode),
            .out = std::move(segment.data),
            .changes_chip = true};
}

// Of three readings of one register, the byte that two of them show. Some chips shift their status out as it
// changes, so bits of different readings must never be mixed. All ones, like an absent chip, if none agree.
constexpr std::uint8_t majority(ByteView three) {
    return three[0] == three[1] || three[0] == three[2] ? three[0] : three[1] == three[2] ? three[1] : 0xFF;
}

// All ones is what an empty socket reads.
constexpr bool shows_busy(std::uint8_t status) {
    return status != 0xFF && (status & status_busy) != 0;
}

// Whether a status byte says that the chip will take a program, erase or status write.
constexpr bool accepts_work(std::uint8_t status) {
    return (status & (status_busy | status_write_enabled)) == status_write_enabled;
}

}  // namespace flashtool
