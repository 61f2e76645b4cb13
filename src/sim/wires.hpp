// The wires between a simulated adapter and its chip, with their pull-ups and their faults.
#pragma once

#include "adapter/pins.hpp"
#include "sim/ice40.hpp"
#include "sim/port.hpp"

namespace flashtool::sim {

class Wires {
public:
    // `chip` is null for an empty socket. IO2 and IO3 are tied to the supply unless `pins` has them.
    Wires(Chip* chip, Pins pins, const Settings& settings);

    // Seats and lifts the chip, and presses the button, as the settings have it for this time.
    void follow_schedule(Duration now);
    void set_clock(Hertz clock);
    void drive(PinMask value, PinMask direction);
    PinMask sense();
    void pulse(std::size_t clocks = 1);
    // Sends the top `bits` of `byte` on MOSI, and gives what MISO showed if it `listens`.
    std::uint8_t exchange(std::uint8_t byte, unsigned bits, bool listens);
    std::uint8_t read_byte();
    [[nodiscard]] bool selected() const { return selected_; }
    // How many bits `mishear` could have picked so far.
    [[nodiscard]] std::uint64_t exposed_bits() const { return exposed_bits_; }

private:
    [[nodiscard]] PinMask own_levels() const { return (value_ | ~direction_) & (~sck_pin | direction_); }
    [[nodiscard]] std::uint8_t held_mosi() const { return (value_ & mosi_pin) != 0 ? 0xFF : 0; }
    [[nodiscard]] unsigned to_lanes(PinMask pins, unsigned unwired) const;
    [[nodiscard]] unsigned chip_inputs() const;
    std::optional<std::uint8_t> exchange_at_once(std::uint8_t byte);
    void check_contention() const;
    bool flip();
    bool mishears();
    bool bounced_off(bool chip_select);

    Chip* chip_;
    std::optional<Port> port_;
    std::optional<Ice40> fpga_;
    Duration now_{};
    Pins pins_;
    Settings settings_;
    std::array<PinMask, 4> lanes_;
    PinMask value_ = 0;
    PinMask direction_ = 0;
    bool selected_ = false;
    bool seated_ = true;
    bool pressed_ = false;
    std::int64_t round_ = 0;  // Of the schedule.
    Hertz clock_ = 0;
    std::uint64_t clocks_ = 0;
    std::uint64_t exposed_bits_ = 0;
    std::uint64_t transactions_ = 0;
    std::uint64_t clocks_at_select_ = 0;
    bool cs_low_ = false;
    bool bounced_ = false;
    std::mt19937_64 random_;
    std::optional<std::uint64_t> bits_to_flip_;  // Until the next error, at a noisy clock.
};

}  // namespace flashtool::sim
