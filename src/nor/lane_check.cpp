#include "nor/lane_check.hpp"

#include <array>

#include "base/text.hpp"

namespace flashtool {

void LaneCheck::witness(ByteView bytes) {
    for (const std::uint8_t byte : bytes) {
        ones_ |= byte;
        zeros_ |= static_cast<std::uint8_t>(~byte);
    }
}

bool LaneCheck::proven() const {
    for (unsigned lane = 0; lanes_ != Lanes::one && lane < width(lanes_); ++lane) {
        if ((ones_ & lane_bits(lanes_, lane)) == 0 || (zeros_ & lane_bits(lanes_, lane)) == 0) return false;
    }
    return true;
}

std::string LaneCheck::blame(ByteView one_lane, ByteView wide) const {
    static constexpr std::array names{"IO0 (MOSI)", "IO1 (MISO)", "IO2 (WP#)", "IO3 (HOLD#)"};
    LaneCheck seen(lanes_);
    seen.witness(wide);
    std::uint8_t wrong = 0;
    for (std::size_t at = 0; at < wide.size(); ++at) wrong |= one_lane[at] ^ wide[at];

    std::vector<std::string> stuck;
    std::vector<std::string> garbled;
    for (unsigned lane = 0; lane < width(lanes_); ++lane) {
        const std::uint8_t bits = lane_bits(lanes_, lane);
        if ((wrong & bits) == 0) continue;
        const std::string name = names.at(lane);
        garbled.push_back(name);
        if ((seen.zeros_ & bits) == 0) stuck.push_back(name + " stays high");
        if ((seen.ones_ & bits) == 0) stuck.push_back(name + " stays low");
    }
    // A dead lane spoils a wide address, and with it the data on the good lanes.
    return stuck.empty() ? "wrong bits arrive on " + join(garbled) : join(stuck);
}

}  // namespace flashtool
