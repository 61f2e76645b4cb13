// MPSSE shifts one bit at a time, so two and four lanes go through its GPIO commands.
#include "adapter/mpsse/encoder.hpp"

#include <algorithm>
#include <utility>

#include "adapter/mpsse/commands.hpp"
#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t longest_count = 65536;
constexpr std::size_t three_phase_period = 3;

std::uint8_t low_byte(std::size_t value) {
    return static_cast<std::uint8_t>(value);
}

std::size_t clocks_for(std::size_t bytes, Lanes lanes) {
    return 8 * bytes / width(lanes);
}

}  // namespace

MpsseEncoder::MpsseEncoder(MpsseModel model, Pins pins)
    : model_(model), pins_(pins), lanes_{mosi_pin, miso_pin, pins.io2, pins.io3} {}

Hertz MpsseEncoder::top_clock() const {
    return model_.high_speed ? 30 * MHz : 6 * MHz;
}

void MpsseEncoder::configure() {
    const auto set_pins = [&](unsigned direction) {
        if (model_.pins > 0xFF) put({mpsse::set_high_pins, low_byte(value_ >> 8), low_byte(direction >> 8)});
        put({mpsse::set_low_pins, low_byte(value_), low_byte(direction)});
    };
    // CS rises before any lane is taken back.
    if ((direction_ & pins_.cs) != 0) set_pins(direction_ & ~lane_pins(Lanes::four));
    set_pins(direction_);
    if (model_.high_speed) put({mpsse::fast_base_clock, mpsse::adaptive_clock_off, mpsse::three_phase_off});
    if (model_.has_open_drain) put({mpsse::open_drain, 0, 0});
    put({mpsse::loopback_off});
    sent_period_ = 0;
}

std::size_t MpsseEncoder::period_for(Hertz rate) const {
    // One hertz of grace, since the rates that set_clock() returns are rounded down.
    return 2 * std::clamp<std::size_t>((top_clock() + rate) / (rate + std::size_t{1}), 1, longest_count);
}

Hertz MpsseEncoder::set_clock(Clocking clocking) {
    falling_edge_ = clocking.falling_edge;
    full_period_ = clocking.three_phase ? three_phase_period : period_for(clocking.rate);
    return static_cast<Hertz>(std::size_t{2} * top_clock() / full_period_);
}

// Never three-phase: FTDI does not say how long the clocks of a pause would then take.
std::size_t MpsseEncoder::command_period() const {
    return std::max(full_period_ + full_period_ % 2, command_limit_ ? period_for(*command_limit_) : 0);
}

// Paced readings have time to spare, so they stay at the command clock and need no changes of clock.
std::size_t MpsseEncoder::data_period(const Op& op) const {
    const bool fast = op.spread == Duration{} &&
                      (op.address_bytes != 0 ? op.in + op.out.size() != 0 : op.in != 0 && op.out.empty());
    return fast ? full_period_ : command_period();
}

void MpsseEncoder::use_period(std::size_t period) {
    if (period != period_) flush_shifter();
    period_ = period;
}

void MpsseEncoder::send_period() {
    const std::size_t before = std::exchange(sent_period_, period_);
    if (before / 2 != period_ / 2) put_counted(mpsse::set_divisor, period_ / 2);
    if (before % 2 != period_ % 2)
        put({period_ == three_phase_period ? mpsse::three_phase_on : mpsse::three_phase_off});
}

void MpsseEncoder::put_counted(std::uint8_t code, std::size_t count) {
    put({code, low_byte(count - 1), low_byte((count - 1) >> 8)});
}

void MpsseEncoder::drive(PinMask value, PinMask direction) {
    flush_shifter();
    const unsigned changed = (value ^ value_) | (direction ^ direction_);
    if (changed > 0xFF) put({mpsse::set_high_pins, low_byte(value >> 8), low_byte(direction >> 8)});
    // Also when nothing changes: the shifter moves MOSI, and a repeat stretches a half clock.
    if (changed <= 0xFF || low_byte(changed) != 0)
        put({mpsse::set_low_pins, low_byte(value), low_byte(direction)});
    value_ = value;
    direction_ = direction;
}

void MpsseEncoder::take_bus(bool selected) {
    const PinMask high = pins_.cs | pins_.io2 | pins_.io3 | pins_.high;  // WP# and HOLD# rest high.
    drive(selected ? high & ~pins_.cs : high,
          high | sck_pin | mosi_pin | pins_.low | held_reset() | pins_.enable);
}

void MpsseEncoder::float_bus() {
    drive(pins_.cs | pins_.io2 | pins_.io3 | pins_.enable | pins_.high,
          held_reset() | pins_.enable | pins_.high | pins_.low);
}

void MpsseEncoder::set_level(PinMask pin, bool high) {
    (high ? pins_.high : pins_.low) |= pin;
    (high ? pins_.low : pins_.high) &= static_cast<PinMask>(~pin);
    drive(high ? value_ | pin : value_ & ~pin, direction_ | pin);
}

void MpsseEncoder::flush_shifter() {
    for (ByteView left = shifter_; !left.empty();) {
        const ByteView piece = left.first(std::min(left.size(), longest_count));
        send_period();
        put_counted(mpsse::write_bytes, piece.size());
        commands_.insert(commands_.end(), piece.begin(), piece.end());
        left = left.subspan(piece.size());
    }
    shifter_.clear();
}

void MpsseEncoder::half_clock(PinMask value, PinMask direction) {
    for (auto n = repeats_per_half_clock(period_); n > 0; --n) drive(value, direction);
}

// Clocks past the end of `bytes` carry ones. With `release`, the lanes become inputs before the last
// falling edge, on which the chip may start to drive them.
void MpsseEncoder::shift_out(ByteView bytes, Lanes lanes, std::size_t clocks, bool release) {
    const auto byte_at = [&](std::size_t n) { return n < bytes.size() ? bytes[n] : std::uint8_t{0xFF}; };
    if (lanes == Lanes::one && clocks % 8 == 0 && !release) {
        for (std::size_t n = 0; n < clocks / 8; ++n) shifter_.push_back(byte_at(n));
        return;
    }
    if (clocks == 0) return;
    const PinMask used = lane_pins(lanes);
    for (std::size_t bit = 0; bit < clocks * width(lanes); bit += width(lanes)) {
        const unsigned symbol = byte_at(bit / 8) >> (8 - width(lanes) - bit % 8);
        PinMask value = value_ & ~(used | sck_pin);
        for (unsigned lane = 0; lane < width(lanes); ++lane)
            value |= (symbol >> lane & 1) != 0 ? lanes_.at(lane) : 0;
        half_clock(value, direction_ | used);
        half_clock(value | sck_pin, direction_);
    }
    if (release) drive(value_, direction_ & ~used);
    half_clock(value_ & ~sck_pin, direction_);
}

void MpsseEncoder::shift_in(std::size_t count, Lanes lanes) {
    if (count == 0) return;
    flush_shifter();
    send_period();
    if (lanes == Lanes::one) {
        // At half the rate, the rising edge already comes as late.
        const bool late = falling_edge_ && period_ < 2 * full_period_;
        const std::uint8_t code = mpsse::read_bytes | (late ? mpsse::reads_on_falling_edge : 0);
        for (std::size_t done = 0; done < count; done += longest_count)
            put_counted(code, std::min(count - done, longest_count));
        return;
    }
    // Every clock is the same few commands.
    const std::size_t start = commands_.size();
    put({mpsse::get_low_pins});
    if (samples_per_clock(lanes) == 2) put({mpsse::get_high_pins});
    if (model_.high_speed) {
        put({mpsse::clock_bits, 0});
    } else {
        half_clock(value_ | sck_pin, direction_);
        half_clock(value_ & ~sck_pin, direction_);
    }
    const std::size_t step = commands_.size() - start;
    commands_.resize(start + step * clocks_for(count, lanes));
    for (std::size_t at = start + step; at < commands_.size(); ++at) commands_[at] = commands_[at - step];
}

void MpsseEncoder::transaction(const Op& op, std::size_t in) {
    const bool wide_read = in != 0 && op.data_lanes != Lanes::one;
    // A bare run of ones may end a continuous read's mode bits.
    const bool bare = !op.opcode && in == 0;
    Bytes address;
    append_big_endian(address, op.address, op.address_bytes);

    use_period(command_period());
    send_period();
    drive(value_ & ~pins_.cs, direction_);
    if (op.opcode) shift_out({&*op.opcode, 1}, op.opcode_lanes, clocks_for(1, op.opcode_lanes), false);
    const bool turn_at_once = (wide_read && op.dummy_clocks == 0) || bare;
    shift_out(address, op.address_lanes, clocks_for(address.size(), op.address_lanes),
              turn_at_once && op.mode_clocks == 0);
    shift_out({&op.mode, 1}, op.address_lanes, op.mode_clocks, turn_at_once);
    // The first dummy clocks go on carrying ones, since some parts read mode bits there.
    if (wide_read && op.dummy_clocks != 0) {
        shift_out({}, op.address_lanes, op.dummy_clocks - 1, false);
        half_clock(value_, direction_ & ~lane_pins(op.data_lanes));
        half_clock(value_ | sck_pin, direction_);
        half_clock(value_ & ~sck_pin, direction_);
    } else {
        shift_out({}, Lanes::one, op.dummy_clocks, false);
    }
    use_period(data_period(op));
    shift_out(op.out, op.data_lanes, clocks_for(op.out.size(), op.data_lanes), false);
    shift_in(in, op.data_lanes);
    // CS rises before any lane is taken back.
    if (bare || op.data_lanes != Lanes::one || op.opcode_lanes != Lanes::one)
        drive(value_ | pins_.cs, direction_);
    idle();
}

// Clocks with CS high keep the time. Returns how long they take, which is `time` or a little more.
Duration MpsseEncoder::pause(Duration time) {
    if (time <= Duration{}) return {};
    use_period(command_period());
    send_period();
    const auto all =
        static_cast<std::size_t>(seconds(time) * top_clock() / (4.0 * static_cast<double>(period_))) + 1;
    for (std::size_t bytes = all; bytes > 0; bytes -= std::min(bytes, longest_count)) {
        if (model_.high_speed) {
            put_counted(mpsse::clock_bytes, std::min(bytes, longest_count));
        } else {
            shifter_.assign(std::min(bytes, longest_count), 0xFF);
            flush_shifter();
        }
    }
    return clock_time(8 * all, period_);
}

void MpsseEncoder::add(const Op& op) {
    if (op.spread == Duration{}) {
        transaction(op, op.in);
    } else {
        const Duration gap =
            op.spread / static_cast<std::int64_t>(op.in) - transaction_time(op, 1) - command_time();
        Duration owed{};  // Each pause makes up for the rounding of the one before.
        for (std::size_t n = 0; n < op.in; ++n) {
            owed += gap;
            owed -= owed > Duration{} ? pause(owed) : -command_time();
            transaction(op, 1);
        }
    }
    pause(op.wait);
}

void MpsseEncoder::add_bytes(ByteView bytes) {
    use_period(full_period_);
    shift_out(bytes, Lanes::one, clocks_for(bytes.size(), Lanes::one), false);
    flush_shifter();
}

Bytes MpsseEncoder::finish(PinMask wanted) {
    put({mpsse::get_low_pins, (pins_.used() | wanted) > 0xFF ? mpsse::get_high_pins : mpsse::get_low_pins,
         mpsse::send_now});
    return std::exchange(commands_, {});
}

PinMask MpsseEncoder::lane_pins(Lanes lanes) const {
    PinMask mask = 0;
    for (unsigned lane = 0; lane < width(lanes); ++lane) mask |= lanes_.at(lane);
    return mask;
}

unsigned MpsseEncoder::samples_per_clock(Lanes lanes) const {
    return lane_pins(lanes) > 0xFF ? 2 : 1;
}

// FTDI's AN_114 for the 60 MHz base; a published measurement for the 12 MHz one.
Duration MpsseEncoder::command_time() const {
    return model_.high_speed ? 200ns : 550ns;
}

Duration MpsseEncoder::clock_time(std::size_t clocks, std::size_t period) const {
    return Duration(1ms) * static_cast<std::int64_t>(clocks * period) / (2 * top_clock() / kHz);
}

std::int64_t MpsseEncoder::repeats_per_half_clock(std::size_t period) const {
    return (clock_time(1, period) / 2 + command_time() - 1ns) / command_time();
}

Duration MpsseEncoder::transaction_time(const Op& op, std::size_t in) const {
    const std::size_t slow = command_period();
    const std::size_t fast = data_period(op);
    const auto by_hand = [&](std::size_t period) {
        return 2 * repeats_per_half_clock(period) * command_time();
    };
    const auto sending = [&](std::size_t clocks, Lanes lanes, std::size_t period) {
        return lanes == Lanes::one ? clock_time(clocks, period)
                                   : static_cast<std::int64_t>(clocks) * by_hand(period);
    };
    const Duration sampling = samples_per_clock(op.data_lanes) * command_time() +
                              (model_.high_speed ? command_time() + clock_time(1, fast) : by_hand(fast));
    const std::size_t in_clocks = clocks_for(in, op.data_lanes);
    // CS falls, a shift, CS rises. Data at another clock needs a shift of its own, and a period before and
    // after.
    const int commands = 3 + (in != 0 || fast != slow ? 1 : 0) + (fast != slow ? 2 : 0);
    return commands * command_time() +
           sending(op.opcode ? clocks_for(1, op.opcode_lanes) : 0, op.opcode_lanes, slow) +
           sending(clocks_for(op.address_bytes, op.address_lanes) + op.mode_clocks, op.address_lanes, slow) +
           sending(op.dummy_clocks, op.data_lanes, slow) +
           sending(clocks_for(op.out.size(), op.data_lanes), op.data_lanes, fast) +
           (op.data_lanes == Lanes::one ? clock_time(in_clocks, fast)
                                        : static_cast<std::int64_t>(in_clocks) * sampling);
}

Duration MpsseEncoder::duration(const Op& op) const {
    if (op.spread == Duration{}) return transaction_time(op, op.in) + op.wait;
    return std::max(op.spread, static_cast<std::int64_t>(op.in) * transaction_time(op, 1)) + op.wait;
}

std::size_t MpsseEncoder::reply_size(ReplyShape shape) const {
    return shape.lanes == Lanes::one ? shape.bytes
                                     : clocks_for(shape.bytes, shape.lanes) * samples_per_clock(shape.lanes);
}

void MpsseEncoder::decode(ReplyShape shape, ByteView reply, Bytes& out) const {
    if (shape.lanes == Lanes::one) {
        out.insert(out.end(), reply.begin(), reply.end());
        return;
    }
    const unsigned step = samples_per_clock(shape.lanes);
    unsigned byte = 1;  // The bits so far, under a marker.
    for (std::size_t at = 0; at < reply.size(); at += step) {
        const unsigned levels = reply[at] | (step == 2 ? reply[at + 1] << 8U : 0U);
        for (unsigned lane = width(shape.lanes); lane-- > 0;)
            byte = byte << 1 | ((levels & lanes_[lane]) != 0 ? 1 : 0);
        if (byte > 0xFF) out.push_back(low_byte(std::exchange(byte, 1)));
    }
}

}  // namespace flashtool
