// What follows "sim:" in an adapter's name.
#pragma once

#include <optional>
#include <string>

#include "flashtool/types.hpp"

namespace flashtool::sim {

enum class Start {
    as_left,
    power_cycle,
    asleep,
    xip_dual,
    xip_quad,
    qpi,
    addr4,
    bank1,
    otp,
    wrap,
    suspended,
    busy
};

struct Settings {
    std::string chip;  // "none" for an empty socket.
    std::string file;

    Bytes id;
    Bytes without;  // Opcodes that the chip ignores.
    std::optional<std::uint64_t> status;
    Start start = Start::as_left;
    bool wp_low = false;
    bool ice40 = false;  // An FPGA is on the pins for reset and DONE, and listens to the bus.
    double pace = 1;
    double jitter = 0.05;
    double slow = 0;  // The share of short operations that take their worst-case time.
    std::uint64_t seed = 1;

    double noise = 0;
    double noise_above_mhz = 0;
    double mosi_noise = 0;
    // This bit of the opcodes and addresses above that clock, from 1, is heard wrongly.
    std::optional<std::uint64_t> mishear;
    double delay_ns = 0;  // From a falling edge of SCK until the adapter can sample MISO.
    bool miso_low = false;
    bool live_status = false;  // A status byte is shifted out as it changes.
    // The clip lifts in this transaction, from 1, after so many of its bytes, and returns so many later.
    std::optional<std::uint64_t> bounce;
    std::optional<std::uint64_t> bounce_after;
    std::optional<std::uint64_t> bounce_for;
    bool bounce_cuts_power = false;
    std::optional<std::uint64_t> lift;       // Bytes on the wire.
    std::optional<std::uint64_t> dead_lane;  // 2 or 3.
    // These count erases, programs and stored status writes, from 1.
    std::optional<std::uint64_t> cut;
    std::optional<std::uint64_t> hang;
    std::optional<std::uint64_t> stray;
    std::optional<std::uint64_t> signal_at;
    std::optional<std::uint64_t> signal;
    // Addresses.
    std::optional<std::uint64_t> stuck;
    std::optional<std::uint64_t> stuck_low;
    std::optional<std::uint64_t> real_size;

    // Times at which the chip goes in, out, in and so on; likewise a button from C0 to ground.
    std::vector<Duration> seat;
    std::vector<Duration> press;
    Duration every{};  // Both start again this often, with a new chip.
};

Settings parse_settings(std::string_view text);

}  // namespace flashtool::sim
