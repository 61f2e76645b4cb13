// Programmer: loading the SRAM of a Lattice iCE40, which then acts as the SPI peripheral.
// The sequence is that of Lattice's "iCE40 Programming and Configuration" (FPGA-TN-02001).

#include <array>

#include "api/session.hpp"
#include "base/range.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Hertz usual_clock = 6 * MHz;
constexpr Hertz top_clock = 25 * MHz;
constexpr Duration reset_pulse = 1ms;    // 200 ns at least.
constexpr Duration clearing_time = 2ms;  // 1.2 ms at least, on the largest parts.
constexpr Duration reset_rise_patience = 500ms;
constexpr std::size_t closing_bytes = 20;  // Up to 100 clocks until DONE rises, and 49 more to start the I/O.
constexpr std::size_t piece_bytes = 16 * KiB;
constexpr std::array<std::uint8_t, 4> sync_word{0x7E, 0xAA, 0x99, 0x7E};

// Empty where no such pin can be seen.
std::optional<bool> level_of(Gpio& gpio, std::string_view name) {
    const std::vector<LineLevel> lines = gpio.read_lines();
    const auto line = std::ranges::find(lines, name, &LineLevel::name);
    return line != lines.end() ? std::optional(line->high) : std::nullopt;
}

void check_request(Gpio* gpio, ByteView bitstream, Hertz clock, bool verify) {
    if (std::search(bitstream.begin(), bitstream.end(), sync_word.begin(), sync_word.end()) ==
        bitstream.end()) {
        throw Error(Failure::usage, "this is not an iCE40 bitstream: it lacks the sync word 7EAA997E",
                    "give the .bin file that icepack, iCEcube2 or Radiant made");
    }
    if (gpio == nullptr || !level_of(*gpio, "RESET")) {
        throw Error(Failure::usage,
                    "loading an iCE40 needs an FTDI pin that is wired straight to its CRESET_B",
                    phrase("name the board with {}, or the pins: {}", Setting::adapter,
                           SettingUse{Setting::pins, "cs=D4,reset=D7,done=D6"}));
    }
    if (verify && !level_of(*gpio, "DONE")) {
        throw Error(Failure::usage, "the load cannot be checked without a pin for the FPGA's CDONE",
                    phrase("add it to {}, as in done=D6, or give {}", Setting::pins, Setting::no_verify));
    }
    if (clock > top_clock) {
        throw Error(Failure::usage, "an iCE40 takes its bitstream at 25 MHz at most",
                    phrase("leave out {}, or give a lower one", Setting::clock));
    }
}

// A capacitor or a supervisor may hold the line for a while after the adapter has let go.
void await_end_of_reset(Bus& bus, Gpio& gpio) {
    const Duration deadline = bus.now() + reset_rise_patience;
    while (level_of(gpio, "RESET") != true) {
        if (bus.now() > deadline) {
            throw Error(Failure::link, "CRESET_B stays low after the adapter has let go of it",
                        "check that the board has power, and that CRESET_B has a pull-up");
        }
        bus.sleep(1ms);
    }
}

// The last command, before any padding, is the one that starts the design.
std::size_t before_last_command(ByteView bitstream) {
    constexpr std::size_t command_bytes = 2;
    std::size_t end = bitstream.size();
    while (bitstream[end - 1] == 0x00 || bitstream[end - 1] == 0xFF) --end;
    return end - command_bytes;
}

void load_sram(Bus& bus, ByteView bitstream, std::optional<Hertz> clock, bool verify,
               const Monitor& monitor) {
    check_request(bus.gpio(), bitstream, clock.value_or(usual_clock), verify);
    Gpio& gpio = *bus.gpio();
    bus.limit_command_clock(bus.set_clock(clock.value_or(usual_clock)));
    const auto send = [&](Range range) {
        for (const Range piece : split(range, piece_bytes)) {
            monitor.stop_if_cancelled();
            gpio.send_bytes(bitstream.subspan(piece.offset, piece.length));
            monitor.progress(Phase::program, piece.end(), bitstream.size());
        }
    };

    gpio.set_select_and_reset(true, true);
    bus.sleep(reset_pulse);
    if (verify && level_of(gpio, "DONE") == true) {
        throw Error(Failure::mismatch,
                    "CDONE stays high while the FPGA is held in reset, so a load cannot be checked",
                    phrase("check the wires to CRESET_B and CDONE; if CDONE is not wired, add {}",
                           Setting::no_verify));
    }
    gpio.set_select_and_reset(true, false);
    await_end_of_reset(bus, gpio);
    bus.sleep(clearing_time);
    gpio.set_select_and_reset(false, false);
    gpio.send_bytes(Bytes(1));
    gpio.set_select_and_reset(true, false);

    // An FPGA that has booted from its flash raises DONE too, but not at this very point.
    const std::size_t last_command = before_last_command(bitstream);
    send({0, last_command});
    const bool done_early = verify && level_of(gpio, "DONE") == true;
    if (!done_early) send(between(last_command, bitstream.size()));
    gpio.set_select_and_reset(false, false);
    if (!done_early) gpio.send_bytes(Bytes(closing_bytes));
    const bool done = level_of(gpio, "DONE") == true;
    gpio.float_bus();
    if (done_early) {
        throw Error(Failure::mismatch,
                    "CDONE rose before the bitstream had ended, so the FPGA may run another design",
                    "check that CS reaches the FPGA's SPI_SS_B, and that the file holds one design only");
    }
    if (verify && !done) {
        throw Error(
            Failure::mismatch, "the FPGA did not take the bitstream: CDONE stays low",
            "check that the file is whole and made for this FPGA, and that the board's jumpers are set "
            "for SRAM; a board that is wired for its flash alone, as the iCEstick is, cannot be loaded");
    }
}

}  // namespace

void Programmer::load_ice40(ByteView bitstream, bool verify) {
    session_->on_adapter([&] {
        session_->forget_link();
        load_sram(session_->bus(), bitstream, session_->options().chip.clock, verify, session_->monitor());
    });
}

}  // namespace flashtool
