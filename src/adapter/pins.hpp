// Which MPSSE pin does what.
#pragma once

#include <cstdint>
#include <string>

namespace flashtool {

// Bits 0 to 7 are D0 to D7, and bits 8 to 15 are C0 to C7.
using PinMask = std::uint16_t;

inline constexpr PinMask sck_pin = 1;
inline constexpr PinMask mosi_pin = 2;
inline constexpr PinMask miso_pin = 4;

// A role without a pin is 0.
struct Pins {
    PinMask cs = 8;  // May be several pins, which then move together.
    PinMask io2 = 0;
    PinMask io3 = 0;
    PinMask reset = 0;   // Low holds an FPGA or CPU off the bus.
    PinMask done = 0;    // An input.
    PinMask enable = 0;  // Low enables a buffer.
    PinMask high = 0;    // Fixed levels.
    PinMask low = 0;

    [[nodiscard]] PinMask used() const { return cs | io2 | io3 | reset | done | enable | high | low; }
};

// "D3", of a mask with one pin.
std::string pin_name(PinMask pin);
// "D3+D4", of any mask.
std::string pin_names(PinMask pins);
// "D3" to "D7" or "C0" to "C7", also as printed on boards: "AD4", "BCBUS0". Failure::usage.
PinMask parse_spare_pin(std::string_view name);
// Throws Failure::usage if a pin, or a list that parse_pins() takes, is spelled for another channel.
void require_pins_on(char channel, std::string_view text);

// Applies "cs=D3,io2=D4,C0=high" to `base`; a pin named here loses the job it had there. Failure::usage.
Pins parse_pins(std::string_view text, Pins base = {});

}  // namespace flashtool
