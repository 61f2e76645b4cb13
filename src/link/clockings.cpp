#include "link/clockings.hpp"

#include <functional>

#include "base/units.hpp"

namespace flashtool {
namespace {

// From the edge on which the chip changes MISO to the one that samples it.
Duration time_for_miso(Clocking clocking) {
    const Duration period = Duration(std::chrono::seconds(1)) / clocking.rate;
    if (clocking.falling_edge) return period;
    return clocking.three_phase ? period * 2 / 3 : period / 2;
}

}  // namespace

std::vector<Clocking> clockings_up_to(const BusFacts& bus, Hertz limit) {
    std::vector<Clocking> all = bus.other_clockings;
    all.reserve(all.size() + bus.clocks.size());
    for (const Hertz rate : bus.clocks) all.push_back({rate});
    std::erase_if(all, [&](Clocking each) { return each.pulse_rate() > limit; });
    std::ranges::sort(all, std::greater{},
                      [](Clocking each) { return std::pair(each.rate, !each.falling_edge); });
    return all;
}

// The falling edge works only if MISO comes late enough, which is known only where it is in use.
std::optional<Clocking> safer_clocking(const BusFacts& bus, Clocking present) {
    for (const Clocking each : clockings_up_to(bus, present.rate - 1)) {
        if (!present.falling_edge ? !each.falling_edge : time_for_miso(each) > time_for_miso(present))
            return each;
    }
    return std::nullopt;
}

std::string to_string(Clocking clocking) {
    return format_frequency(clocking.rate) + (clocking.falling_edge ? ", sampling on the falling edge" : "");
}

}  // namespace flashtool
