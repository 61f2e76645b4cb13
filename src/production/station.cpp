#include "production/station.hpp"

#include "base/text.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Duration look_interval = 10ms;
constexpr Duration identity_interval = 250ms;
constexpr Duration button_bounce = 30ms;

std::optional<Bytes> answer_if(bool condition) {
    return condition ? std::optional(Bytes{}) : std::nullopt;
}

}  // namespace

StationPin parse_station_pin(const std::string& text) {
    const bool active_low = text.starts_with('!');
    const std::string name = upper(text.substr(active_low ? 1 : 0));
    check_spare_pin(name);
    return {name, active_low};
}

Station::Station(Bench bench, StationSetup setup, std::function<bool()> stop)
    : bench_(bench), setup_(std::move(setup)), stop_(std::move(stop)) {
    if (setup_.power) bench_.float_bus();
    for (const StationPin* pin : {&setup_.power, &setup_.busy, &setup_.pass, &setup_.fail}) set(*pin, false);
    if (setup_.start) pressed();
}

void Station::set(const StationPin& pin, bool active) {
    if (pin) bench_.set_pin(pin.name, active != pin.active_low);
}

bool Station::pressed() {
    return bench_.read_pin(setup_.start.name) != setup_.start.active_low;
}

std::optional<Bytes> Station::await_steady(Duration time, const std::function<std::optional<Bytes>()>& look) {
    std::optional<Bytes> last;
    for (Duration since = bench_.now(); !stop_();) {
        std::optional<Bytes> seen = look();
        if (seen != last) since = bench_.now();
        if (seen && bench_.now() - since >= time) return seen;
        last = seen;
        bench_.wait(look_interval);
    }
    return std::nullopt;
}

bool Station::await_unit() {
    if (!setup_.start) return await_steady(setup_.settle, [&] { return bench_.look_for_chip(); }).has_value();
    // A button that is held down starts nothing.
    return await_steady(button_bounce, [&] { return answer_if(!pressed()); }) &&
           await_steady(button_bounce, [&] { return answer_if(pressed()); });
}

void Station::begin_unit() {
    set(setup_.pass, false);
    set(setup_.fail, false);
    set(setup_.busy, true);
    set(setup_.power, true);
    if (setup_.power || setup_.start) bench_.wait(setup_.settle);
}

void Station::end_unit(bool passed) {
    if (setup_.power) bench_.float_bus();
    set(setup_.power, false);
    set(setup_.busy, false);
    set(passed ? setup_.pass : setup_.fail, true);
}

void Station::blink(std::uint64_t times) {
    for (std::uint64_t n = 0; n < times && !stop_(); ++n) {
        for (const bool on : {true, false}) {
            for (const StationPin* lamp : {&setup_.busy, &setup_.pass, &setup_.fail}) set(*lamp, on);
            bench_.wait(250ms);
        }
    }
}

Removal Station::await_removal(const std::function<bool()>& is_same_chip) {
    if (setup_.power) return Removal::removed;
    Duration next_check = bench_.now() + identity_interval;
    const auto disturbed = [&] {
        if (!bench_.look_for_chip()) return true;
        if (bench_.now() < next_check) return false;
        next_check = bench_.now() + identity_interval;
        return !is_same_chip();
    };
    if (!await_steady({}, [&] { return answer_if(disturbed()); })) return Removal::stopped;
    // With a button, the socket may have been empty all along, and the lamp must still be seen.
    if (!setup_.start) {
        set(setup_.pass, false);
        set(setup_.fail, false);
    }
    const Bytes empty_socket{0};  // No chip has this for its ID.
    const auto settled =
        await_steady(setup_.settle, [&] { return bench_.look_for_chip().value_or(empty_socket); });
    if (!settled) return Removal::stopped;
    return *settled == empty_socket ? Removal::removed : Removal::reseated;
}

}  // namespace flashtool
