#include "link/pacer.hpp"

#include <algorithm>
#include <numeric>

#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t pages_remembered = 128;
constexpr std::size_t pages_to_settle = 32;
constexpr Duration shortest_wait = 5us;
// The short wait must be this much faster to be worth its commands.
constexpr double gain_to_start = 1.08;
constexpr double gain_to_go_on = 1.03;

}  // namespace

Pacer::Pacer(Timing datasheet)
    : longest_(std::max(datasheet.worst, shortest_wait)),
      wait_(std::clamp(scaled(datasheet.typical, 1.1), shortest_wait, longest_)) {}

bool Pacer::settled() const {
    return recent_.size() >= pages_to_settle;
}

void Pacer::observe(Duration busy, Duration ready) {
    // Nobody looks while a page is being sent. Assuming the early end of such a gap lets the wait creep
    // up to the pages that it just misses. In a hurry most pages end in a gap, so they are spread over it.
    const int eighths = static_cast<int>(++observed_ % 4 * 2 + 1);
    recent_.push_back(hurrying_ ? busy + (ready - busy) * eighths / 8
                                : std::min(ready, busy + wait_ / readings));
    if (recent_.size() > pages_remembered) recent_.pop_front();
}

void Pacer::update(Duration sending, bool may_hurry) {
    std::vector<Duration> candidates(recent_.begin(), recent_.end());
    std::ranges::sort(candidates);
    // Two half waits would cost no more than a whole one, but only if each took exactly as long as reckoned.
    candidates.erase(candidates.begin(), candidates.begin() + std::ssize(candidates) / 2);
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    Duration cheapest = Duration::max();
    for (const Duration candidate : candidates) {
        const Duration wait = std::clamp(candidate, shortest_wait, longest_);
        const Duration turn = wait + sending;
        Duration cost{};
        for (const Duration time : recent_)
            cost += time <= wait ? turn : turn * (2 + (time - wait - 1ns) / turn);
        if (cost < cheapest) {
            cheapest = cost;
            wait_ = wait;
        }
    }
    // In a hurry, a page is on average ready for half a turn before the next is taken.
    const Duration hurried = std::accumulate(recent_.begin(), recent_.end(), Duration{}) +
                             std::ssize(recent_) * (sending + (sending + shortest_wait) / 2);
    hurrying_ =
        may_hurry && settled() && scaled(hurried, hurrying_ ? gain_to_go_on : gain_to_start) < cheapest;
    if (hurrying_) wait_ = shortest_wait;
}

}  // namespace flashtool
