// Turns operations into MPSSE commands, and their replies back into bytes. Pure.
#pragma once

#include <array>

#include "adapter/pins.hpp"
#include "bus/bus.hpp"

namespace flashtool {

struct MpsseModel {
    std::string_view name;
    PinMask pins = 0xFFFF;        // Those that it has.
    bool high_speed = true;       // Has the 60 MHz base and the commands from 8Ah up.
    bool has_open_drain = false;  // Has 9Eh.
};

// What an operation leaves in the reply.
struct ReplyShape {
    std::size_t bytes = 0;
    Lanes lanes = Lanes::one;
};

class MpsseEncoder {
public:
    MpsseEncoder(MpsseModel model, Pins pins);

    [[nodiscard]] const Pins& pins() const { return pins_; }
    [[nodiscard]] PinMask value() const { return value_; }
    [[nodiscard]] PinMask direction() const { return direction_; }
    [[nodiscard]] Hertz top_clock() const;

    // These two take effect with the next operation.
    Hertz set_clock(Clocking clocking);
    void limit_command_clock(Hertz rate) { command_limit_ = rate; }

    // Each of these appends commands.
    // Brings an engine in any state to the pins' present levels, ending any operation that was cut short.
    void configure();
    void drive(PinMask value, PinMask direction);
    void take_bus(bool selected);
    void idle() { take_bus(false); }
    // Levels stay as they are while directions change, so that no line can glitch.
    void float_all() { drive(value_, 0); }
    void float_bus();                        // Keeps only RESET and the fixed levels.
    void set_level(PinMask pin, bool high);  // One more fixed level.
    void add(const Op& op);
    // Whether idle() and float_bus() hold RESET low, as they do at first.
    void hold_reset(bool held) { holds_reset_ = held; }
    [[nodiscard]] bool holds_reset() const { return holds_reset_; }
    void add_bytes(ByteView bytes);  // On MOSI at the full clock, with CS as it is.
    // Ends with a reading of the pins: once those two bytes arrive, everything before them has run.
    // The high pins are among them where they have a job, or are `wanted`.
    Bytes finish(PinMask wanted = 0);

    [[nodiscard]] Duration duration(const Op& op) const;
    [[nodiscard]] std::size_t reply_size(ReplyShape shape) const;
    void decode(ReplyShape shape, ByteView reply, Bytes& out) const;

private:
    void put(std::initializer_list<std::uint8_t> bytes) { commands_.insert(commands_.end(), bytes); }
    void put_counted(std::uint8_t code, std::size_t count);
    void transaction(const Op& op, std::size_t in);
    void shift_out(ByteView bytes, Lanes lanes, std::size_t clocks, bool release);
    void shift_in(std::size_t count, Lanes lanes);
    void flush_shifter();
    void half_clock(PinMask value, PinMask direction);
    Duration pause(Duration time);
    void use_period(std::size_t period);
    void send_period();
    [[nodiscard]] std::size_t period_for(Hertz rate) const;
    [[nodiscard]] std::size_t command_period() const;
    [[nodiscard]] std::size_t data_period(const Op& op) const;
    [[nodiscard]] PinMask held_reset() const { return holds_reset_ ? pins_.reset : 0; }
    [[nodiscard]] PinMask lane_pins(Lanes lanes) const;
    [[nodiscard]] unsigned samples_per_clock(Lanes lanes) const;
    [[nodiscard]] Duration command_time() const;
    [[nodiscard]] Duration clock_time(std::size_t clocks, std::size_t period) const;
    [[nodiscard]] std::int64_t repeats_per_half_clock(std::size_t period) const;
    [[nodiscard]] Duration transaction_time(const Op& op, std::size_t in) const;

    MpsseModel model_;
    Pins pins_;
    std::array<PinMask, 4> lanes_;
    std::optional<Hertz> command_limit_;
    bool falling_edge_ = false;
    bool holds_reset_ = true;
    // A period counts half cycles of top_clock(). It is even, or 3 for three-phase clocking.
    std::size_t full_period_ = 2;  // Of the clock that was set;
    std::size_t period_ = 2;       // of the phase that is being encoded;
    std::size_t sent_period_ = 0;  // and the one that the engine has, or 0 if that is unknown.
    PinMask value_ = 0;
    PinMask direction_ = 0;
    Bytes shifter_;  // One-lane bytes that will go out in one command.
    Bytes commands_;
};

}  // namespace flashtool
