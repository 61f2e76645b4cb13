// Judges data lanes by comparing what they read with the same bytes read on one lane.
#pragma once

#include <string>

#include "bus/op.hpp"

namespace flashtool {

// The bits of each byte that travel on `lane`.
constexpr std::uint8_t lane_bits(Lanes lanes, unsigned lane) {
    return static_cast<std::uint8_t>((lanes == Lanes::four ? 0x11 : 0x55) << lane);
}

class LaneCheck {
public:
    explicit LaneCheck(Lanes lanes) : lanes_(lanes) {}

    // Takes bytes that both ways read alike.
    void witness(ByteView bytes);
    // Whether every lane has carried both levels.
    [[nodiscard]] bool proven() const;
    // Names the lanes to blame for a difference: "IO2 (WP#) stays high".
    [[nodiscard]] std::string blame(ByteView one_lane, ByteView wide) const;

private:
    Lanes lanes_;
    std::uint8_t ones_ = 0;
    std::uint8_t zeros_ = 0;
};

}  // namespace flashtool
