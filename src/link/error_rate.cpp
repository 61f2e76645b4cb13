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
constexpr double least_bytes_per_command = 256;

}  // namespace

void ErrorRate::compare(ByteView first, ByteView second) {
    bits_.all += 2 * 8 * static_cast<double>(first.size());
    bool has_burst = false;
    for (const Range part :
         std::ranges::equal(first, second) ? Ranges{} : split({0, first.size()}, burst_bytes)) {
        unsigned wrong = 0;
        for (auto n = part.offset; n < part.end(); ++n)
            wrong += std::popcount<std::uint8_t>(first[n] ^ second[n]);
        // A bit in every byte is no noise on MISO, but a bounce or a misheard command.
        const bool is_burst = wrong > part.length;
        has_burst = has_burst || is_burst;
        bits_.wrong += is_burst ? 0 : wrong;
    }
    note_command(!has_burst);
}

void ErrorRate::note_command(bool answered) {
    ++commands_.all;
    if (!answered) ++commands_.wrong;
}

void ErrorRate::doubt() {
    for (Count* count : {&bits_, &commands_})
        *count = count->wrong == 0 ? Count{} : Count{count->all / count->wrong, 1};
}

bool ErrorRate::is_high() const {
    return per_bit() > high_error_rate;
}

unsigned ErrorRate::readings_to_agree(std::uint64_t bytes) const {
    const auto size = static_cast<double>(bytes);
    const auto chance = [&](unsigned readings) {
        return 8 * size * std::pow(bits_.rate(), readings) +
               std::ceil(size / least_bytes_per_command) * std::pow(commands_.rate(), readings);
    };
    unsigned readings = 2;
    while (readings < most_readings_to_agree && chance(readings) > accepted_chance) ++readings;
    return readings;
}

}  // namespace flashtool
