#include "usb/host_clock.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <ctime>
#include <optional>

namespace flashtool::emulator {
namespace {

using namespace std::chrono_literals;

// flashrom waits by reading the clock in a loop. So many readings, so close together, are such a loop.
constexpr unsigned spin_readings = 200;
constexpr Duration spin_gap = 1us;

int real_clock(clockid_t clock, timespec* time) {
    static const auto next = reinterpret_cast<decltype(&clock_gettime)>(dlsym(RTLD_NEXT, "clock_gettime"));
    return next(clock, time);
}

Duration from_timespec(const timespec& time) {
    return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

Duration real_time() {
    timespec time{};
    real_clock(CLOCK_MONOTONIC, &time);
    return from_timespec(time);
}

struct HostClock {
    Duration start = real_time();
    Duration ahead{};
    std::optional<Duration> stopped_at;

    unsigned readings = 0;
    Duration last_reading{};
    Duration spin_start{};

    [[nodiscard]] Duration time() const { return stopped_at.value_or(real_time()) - start + ahead; }

    // A loop is hurried on by a hundredth of its time so far, so that it overshoots by no more.
    void note_reading() {
        if (time() - last_reading > spin_gap) readings = 0;
        if (readings++ == 0) spin_start = time();
        if (readings > spin_readings) ahead += (time() - spin_start) / 100;
        last_reading = time();
    }
};

HostClock& host_clock() {
    static HostClock clock;
    return clock;
}

}  // namespace

Duration host_time() {
    return host_clock().time();
}

void skip_to(Duration time) {
    host_clock().ahead += std::max(Duration{}, time - host_time());
}

Backstage::Backstage() {
    host_clock().stopped_at = real_time();
    host_clock().readings = 0;
}

Backstage::~Backstage() {
    HostClock& clock = host_clock();
    clock.ahead -= real_time() - *clock.stopped_at;
    clock.stopped_at.reset();
}

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int clock_gettime(clockid_t clock, timespec* time) noexcept {
    if (clock != CLOCK_MONOTONIC) return real_clock(clock, time);
    host_clock().note_reading();
    const Duration now = host_clock().start + host_time();
    *time = {static_cast<time_t>(now / 1s), static_cast<long>((now % 1s).count())};
    return 0;
}

int nanosleep(const timespec* time, timespec* /*left*/) {
    skip_to(host_time() + from_timespec(*time));
    return 0;
}

int usleep(useconds_t time) {
    skip_to(host_time() + std::chrono::microseconds(time));
    return 0;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop

}  // namespace flashtool::emulator
