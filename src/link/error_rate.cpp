#include "link/error_rate.hpp"

#include <bit>
#include <cmath>

#include "base/range.hpp"

namespace flashtool {
namespace {

constexpr double high_error_rate = 1e-5;
constexpr double accepted_chance = 1e-5;  // For a whole dump.
constexpr unsigned most_readings_to_agree = 8;
constexpr std::uint64_t burst_bytes = 256;

}  // namespace

void ErrorRate::compare(ByteView first, ByteView second) {
    bits_ += 2 * 8 * static_cast<double>(first.size());
    if (std::ranges::equal(first, second)) return;
    for (const Range part : split({0, first.size()}, burst_bytes)) {
        unsigned wrong = 0;
        for (auto n = part.offset; n < part.end(); ++n)
            wrong += std::popcount<std::uint8_t>(first[n] ^ second[n]);
        // A bit in every byte is one event, such as a bounce or a misheard address.
        wrong_bits_ += wrong > part.length ? 1 : wrong;
    }
}

void ErrorRate::doubt() {
    bits_ = wrong_bits_ == 0 ? 0 : bits_ / wrong_bits_;
    wrong_bits_ = std::min(wrong_bits_, 1.0);
}

bool ErrorRate::is_high() const {
    return per_bit() > high_error_rate;
}

unsigned ErrorRate::readings_to_agree(std::uint64_t bytes) const {
    const auto chance = [&](unsigned readings) {
        return 8 * static_cast<double>(bytes) * std::pow(per_bit(), readings);
    };
    unsigned readings = 2;
    while (readings < most_readings_to_agree && chance(readings) > accepted_chance) ++readings;
    return readings;
}

}  // namespace flashtool
