#include "sim/sim.hpp"

#include <deque>

#include "adapter/mpsse_bus.hpp"
#include "adapter/mpsse_commands.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "sim/wires.hpp"

namespace flashtool::sim {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view prefix = "sim:";
constexpr Duration command_time = 200ns;

// An MPSSE engine that runs each write at once, on a clock of its own.
class Engine final : public Pipe {
public:
    Engine(const Settings& settings, const Database& database, Pins pins)
        : chip_(equal_ignoring_case(settings.chip, "none")
                    ? nullptr
                    : std::make_unique<Chip>(database.named(settings.chip), settings, now_)),
          wires_(chip_.get(), pins, settings) {}

    // A failure surfaces in read(), as it would over USB, and stays.
    void write(Bytes commands) override {
        try {
            for (input_ = commands; !input_.empty() && !failure_;) run_command();
        } catch (const Error&) {
            failure_ = std::current_exception();
        }
    }

    void read(std::span<std::uint8_t> reply, Duration /*patience*/) override {
        if (replies_.size() < reply.size()) {
            if (failure_) std::rethrow_exception(failure_);
            throw violation("the host waits for a reply that it never asked for");
        }
        std::copy_n(replies_.begin(), reply.size(), reply.begin());
        replies_.erase(replies_.begin(), replies_.begin() + std::ssize(reply));
    }

    void restart() override { replies_.clear(); }
    [[nodiscard]] Duration now() const override { return now_; }
    void sleep(Duration time) override { now_ += time; }
    void close() override {
        if (direction_ != 0) throw violation("the adapter still drives its pins");
    }

private:
    std::uint8_t take() {
        if (input_.empty()) throw violation("an MPSSE command is cut short");
        return std::exchange(input_, input_.subspan(1)).front();
    }
    std::size_t take_count() {
        const std::size_t low = take();
        return low + take() * std::size_t{256} + 1;
    }
    void spend(std::size_t clocks) { now_ += Duration(1s) * static_cast<std::int64_t>(clocks) / clock_; }

    void set_pins(unsigned shift) {
        const auto merge = [&](PinMask& pins) {
            pins = static_cast<PinMask>((pins & ~(0xFF << shift)) | take() << shift);
        };
        merge(value_);
        merge(direction_);
        wires_.drive(value_, direction_);
    }

    void idle_clocks(std::size_t clocks) {
        for (std::size_t n = 0; n < clocks && wires_.selected(); ++n) wires_.pulse();
        spend(clocks);
    }

    void run_command() {
        now_ += command_time;
        wires_.follow_schedule(now_);
        switch (const std::uint8_t code = take()) {
            case mpsse::write_bytes:
                for (std::size_t n = take_count(); n > 0; --n, spend(8)) wires_.write_byte(take());
                break;
            case mpsse::read_bytes:
                for (std::size_t n = take_count(); n > 0; --n, spend(8))
                    replies_.push_back(wires_.read_byte());
                break;
            case mpsse::set_low_pins: set_pins(0); break;
            case mpsse::set_high_pins: set_pins(8); break;
            case mpsse::get_low_pins: replies_.push_back(static_cast<std::uint8_t>(wires_.sense())); break;
            case mpsse::get_high_pins: replies_.push_back(wires_.sense() >> 8); break;
            case mpsse::clock_bits: idle_clocks(take() + 1); break;
            case mpsse::clock_bytes: idle_clocks(8 * take_count()); break;
            case mpsse::fast_base_clock: top_clock_ = 30 * MHz; break;
            case mpsse::set_divisor: wires_.set_clock(clock_ = top_clock_ / take_count()); break;
            case mpsse::loopback_off:
            case mpsse::three_phase_off:
            case mpsse::adaptive_clock_off:
            case mpsse::send_now: break;
            default: replies_.insert(replies_.end(), {mpsse::bad_command_reply, code});
        }
    }

    Duration now_{};
    std::unique_ptr<Chip> chip_;
    Wires wires_;
    Hertz top_clock_ = 6 * MHz;
    Hertz clock_ = top_clock_;
    PinMask value_ = 0;
    PinMask direction_ = 0;
    ByteView input_;
    std::deque<std::uint8_t> replies_;
    std::exception_ptr failure_;
};

}  // namespace

bool is_simulated(std::string_view adapter) {
    return lower(adapter).starts_with(prefix);
}

std::unique_ptr<Bus> open(const AdapterOptions& options, const Database& database) {
    const Settings settings = parse_settings(std::string_view(options.adapter).substr(prefix.size()));
    const Pins pins = parse_pins(options.pins);
    return open_mpsse(std::make_unique<Engine>(settings, database, pins),
                      {.model = {"FT2232H"},
                       .pins = pins,
                       .name = "the simulator",
                       .socket = settings.file.empty() ? "sim" : settings.file});
}

}  // namespace flashtool::sim
