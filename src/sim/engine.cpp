#include "sim/engine.hpp"

#include <cmath>

#include "adapter/mpsse/commands.hpp"
#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool::sim {
namespace {

using namespace std::chrono_literals;

constexpr Duration command_time = 200ns;
constexpr Hertz slow_top_clock = 6 * MHz;
constexpr std::uint8_t slow_base_clock = 0x8B;

using mpsse::argument_bytes, mpsse::counts_bits, mpsse::reads, mpsse::reads_on_falling_edge, mpsse::writes,
    mpsse::writes_on_falling_edge;

}  // namespace

Engine::Engine(const Settings& settings, const Database& database, Pins pins)
    : chip_(equal_ignoring_case(settings.chip, "none")
                ? nullptr
                : std::make_unique<Chip>(database.named(settings.chip), settings, now)),
      wires_(chip_.get(), pins, settings),
      top_clock_(slow_top_clock),
      delay_ns_(settings.delay_ns) {}

void Engine::reset() {
    shifts_left_ = 0;
    wires_.drive(value_, direction_ = 0);
}

bool Engine::step(ByteView& input) {
    const auto take = [&](std::size_t count) {
        return std::exchange(input, input.subspan(count)).first(count);
    };
    if (in_a_shift()) {
        const bool sends = (shift_code_ & writes) != 0;
        if (sends && input.empty()) return false;
        --shifts_left_;
        shift(shift_code_, sends ? take(1).front() : 0, 8);
        return true;
    }
    if (input.empty() || input.size() <= argument_bytes(input.front())) return false;
    now += command_time;
    wires_.follow_schedule(now);
    const std::uint8_t code = take(1).front();
    run_command(code, take(argument_bytes(code)));
    return true;
}

void Engine::spend(std::size_t clocks) {
    const std::uint64_t ticks = clocks * std::nano::den + spare_ticks_;
    now += Duration(ticks / clock());
    spare_ticks_ = ticks % clock();
}

// Where MISO arrives after the edge that samples it, the engine sees earlier bits.
std::uint8_t Engine::as_sampled(std::uint8_t code, std::uint8_t in, unsigned bits) {
    const double period_ns = 1e9 / clock();
    const double sampled_ns =
        (code & reads_on_falling_edge) != 0 ? period_ns : period_ns * (phases_ - 1) / phases_;
    const double bits_behind = std::clamp(std::ceil((delay_ns_ - sampled_ns) / period_ns), 0.0, 16.0);
    miso_history_ = miso_history_ << bits | in;
    return static_cast<std::uint8_t>(miso_history_ >> static_cast<unsigned>(bits_behind) &
                                     ((1U << bits) - 1));
}

void Engine::shift(std::uint8_t code, std::uint8_t out, unsigned bits) {
    const bool listens = (code & reads) != 0;
    const std::uint8_t in =
        (code & (writes | counts_bits)) == 0 ? wires_.read_byte() : wires_.exchange(out, bits, listens);
    if (listens) replies.push_back(delay_ns_ > 0 ? as_sampled(code, in, bits) : in);
    spend(bits);
}

void Engine::set_pins(unsigned first, ByteView arguments) {
    const auto merge = [&](PinMask& pins, std::uint8_t byte) {
        pins = static_cast<PinMask>((pins & ~(0xFF << first)) | byte << first);
    };
    miso_history_ = ~0U;
    merge(value_, arguments[0]);
    merge(direction_, arguments[1]);
    wires_.drive(value_, direction_);
}

void Engine::idle_clocks(std::size_t clocks) {
    if (wires_.selected()) wires_.pulse(clocks);
    spend(clocks);
}

void Engine::run_command(std::uint8_t code, ByteView arguments) {
    const std::size_t count = little_endian(arguments) + 1;
    if (mpsse::is_shift(code)) {
        const bool edge_fits = (code & writes_on_falling_edge) != 0 || (code & writes) == 0;
        if (!edge_fits ||
            (code & ~(writes_on_falling_edge | reads_on_falling_edge | counts_bits | writes | reads)) != 0)
            throw violation("a shift that is not SPI mode 0, top bit first");
        if ((code & counts_bits) != 0) return shift(code, arguments.back(), arguments.front() % 8 + 1);
        shift_code_ = code;
        shifts_left_ = count;
        return;
    }
    switch (code) {
        case mpsse::set_low_pins: return set_pins(0, arguments);
        case mpsse::set_high_pins: return set_pins(8, arguments);
        case mpsse::get_low_pins: return replies.push_back(static_cast<std::uint8_t>(wires_.sense()));
        case mpsse::get_high_pins: return replies.push_back(wires_.sense() >> 8);
        case mpsse::clock_bits: return idle_clocks(count);
        case mpsse::clock_bytes: return idle_clocks(8 * count);
        case mpsse::send_now: send_now = true; return;
        case mpsse::fast_base_clock: top_clock_ = 5 * slow_top_clock; break;
        case slow_base_clock: top_clock_ = slow_top_clock; break;
        case mpsse::set_divisor: divisor_ = count; break;
        case mpsse::three_phase_on: phases_ = 3; break;
        case mpsse::three_phase_off: phases_ = 2; break;
        case mpsse::loopback_off:
        case mpsse::adaptive_clock_off:
        case mpsse::open_drain: return;
        default: replies.insert(replies.end(), {mpsse::bad_command_reply, code}); return;
    }
    wires_.set_clock(clock());
}

}  // namespace flashtool::sim
