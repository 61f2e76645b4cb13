// The operator's side of one socket: seating and removing chips, a start button, a power switch and lamps.
#pragma once

#include "flashtool/bench.hpp"

namespace flashtool {

struct StationPin {
    std::string name;  // "C0"; empty where there is none.
    bool active_low = false;

    explicit operator bool() const { return !name.empty(); }
};

// "C0", or "!C0" for active low. Failure::usage.
StationPin parse_station_pin(const std::string& text);

struct StationSetup {
    StationPin start, power, busy, pass, fail;
    Duration settle = std::chrono::milliseconds(300);  // How long a chip must stay in, or out, to count.
};

enum class Removal {
    removed,
    reseated,  // The chip was out for less than the settling time, so it may be the same one or the next.
    stopped,
};

// All of its waits are in the adapter's time, and give up once `stop` returns true.
class Station {
public:
    // Turns the power and the lamps off. Failure::usage for a pin that the adapter cannot spare.
    Station(Bench bench, StationSetup setup, std::function<bool()> stop);

    // Until a chip is seated and steady or, where there is a button, until that is pressed.
    bool await_unit();
    void begin_unit();
    void end_unit(bool passed);
    // Turns all of its lamps on and off, twice a second.
    void blink(std::uint64_t times);
    // At once where the power is switched, since a chip without power cannot be seen. `is_same_chip` is asked
    // a few times a second, to catch a swap that fell between two looks at the socket.
    Removal await_removal(const std::function<bool()>& is_same_chip);

private:
    void set(const StationPin& pin, bool active);
    bool pressed();
    // Waits until `look` has given the same answer for `time`, and returns that. No answer means "not yet".
    std::optional<Bytes> await_steady(Duration time, const std::function<std::optional<Bytes>()>& look);

    Bench bench_;
    StationSetup setup_;
    std::function<bool()> stop_;
};

}  // namespace flashtool
