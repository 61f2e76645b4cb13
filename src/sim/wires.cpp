#include "sim/wires.hpp"

namespace flashtool::sim {

Wires::Wires(Chip* chip, Pins pins, const Settings& settings)
    : chip_(chip),
      pins_(pins),
      settings_(settings),
      lanes_{mosi_pin, miso_pin, pins.io2, pins.io3},
      random_(settings.seed) {
    if (chip != nullptr) port_.emplace(*chip);
    if (settings.ice40) fpga_.emplace();
    if (settings.dead_lane) lanes_.at(*settings.dead_lane) = 0;
}

void Wires::follow_schedule(Duration now) {
    now_ = now;
    if (settings_.every > Duration{}) {
        const std::int64_t round = now / settings_.every;
        if (std::exchange(round_, round) != round && chip_ != nullptr) chip_->swap_for_new();
        now %= settings_.every;
    }
    const auto is_on = [&](const std::vector<Duration>& changes) {
        return std::ranges::count_if(changes, [&](Duration time) { return time <= now; }) % 2 == 1;
    };
    pressed_ = is_on(settings_.press);
    const bool seated = settings_.seat.empty() || is_on(settings_.seat);
    if (std::exchange(seated_, seated) == seated || chip_ == nullptr) return;
    drive(value_, direction_);
    if (!seated) chip_->power_up();
}

void Wires::set_clock(Hertz clock) {
    clock_ = clock;
    if (port_) port_->change_clock(clock);
    bits_to_flip_.reset();
    if (settings_.noise > 0 && clock > settings_.noise_above_mhz * 1e6) {
        bits_to_flip_ = std::geometric_distribution<std::uint64_t>(settings_.noise)(random_);
    }
}

bool Wires::flip() {
    if (!bits_to_flip_ || (*bits_to_flip_)-- != 0) return false;
    set_clock(clock_);
    return true;
}

bool Wires::mishears() {
    if (clock_ <= settings_.noise_above_mhz * 1e6) return false;
    const bool chosen = port_->in_opcode_or_address() && ++exposed_bits_ == settings_.mishear;
    const bool wrong =
        chosen || (settings_.mosi_noise > 0 && std::bernoulli_distribution(settings_.mosi_noise)(random_));
    if (wrong) port_->note_misheard_bit();
    return wrong;
}

bool Wires::bounced_off(bool chip_select) {
    if (!settings_.bounce) return false;
    if (std::exchange(cs_low_, chip_select) != chip_select && chip_select) {
        ++transactions_;
        clocks_at_select_ = clocks_;
    }
    const std::uint64_t first = *settings_.bounce;
    const bool off = transactions_ == first
                         ? clocks_ - clocks_at_select_ >= 8 * settings_.bounce_after.value_or(0)
                         : transactions_ > first && transactions_ < first + settings_.bounce_for.value_or(1);
    if (std::exchange(bounced_, off) && !off && settings_.bounce_cuts_power) chip_->power_up();
    return off;
}

unsigned Wires::to_lanes(PinMask pins, unsigned unwired) const {
    unsigned levels = 0;
    for (unsigned n = 0; n < 4; ++n)
        levels |= lanes_[n] == 0 ? unwired & 1U << n : (pins & lanes_[n]) != 0 ? 1U << n : 0;
    return levels;
}

unsigned Wires::chip_inputs() const {
    return to_lanes(own_levels(), settings_.wp_low ? 0xB : 0xF);
}

void Wires::check_contention() const {
    if (port_ && port_->driven() != 0 && !port_->has_misheard() &&
        (port_->driven() & to_lanes(direction_, pins_.io2 == 0 ? 0xF : 0)) != 0) {
        throw violation("it drives a line that the adapter or the supply drives too");
    }
}

void Wires::drive(PinMask value, PinMask direction) {
    const PinMask before = own_levels();
    const unsigned inputs = chip_inputs();  // An edge sees what was set up before it.
    value_ = value;
    direction_ = direction;
    const PinMask after = own_levels();
    if (fpga_) {
        fpga_->see({.reset_high = (after & pins_.reset) == pins_.reset,
                    .select_high = (after & pins_.cs) != 0,
                    .sck = (after & sck_pin) != 0,
                    .mosi = (before & mosi_pin) != 0,
                    .sck_driven = (direction & sck_pin) != 0},
                   now_, clock_);
    }
    if (!port_) return;
    const bool lifted = bounced_off((after & pins_.cs) == 0) || !seated_ ||
                        (settings_.lift && clocks_ / 8 >= *settings_.lift);
    const bool selected = (after & (pins_.cs | pins_.reset)) == 0 && !lifted;
    if (std::exchange(selected_, selected) != selected) {
        chip_->set_wp((inputs & 4) != 0);
        return selected ? port_->select(clock_) : port_->deselect();
    }
    if (!selected || ((inputs & 8) == 0 && !chip_->quad_enabled() && !chip_->in_qpi())) return;  // HOLD#
    if ((~before & after & sck_pin) != 0) {
        ++clocks_;
        port_->rising_edge(mishears() ? inputs ^ 1 : inputs);
    }
    if ((before & ~after & sck_pin) != 0) port_->falling_edge();
    check_contention();
}

PinMask Wires::sense() {
    constexpr PinMask button_pin = 0x100;
    PinMask levels = own_levels() & ~(pressed_ ? button_pin : 0);
    for (unsigned n = 0; port_ && n < 4; ++n) {
        if ((port_->driven() >> n & 1) != 0 && ((port_->levels() >> n & 1) != 0) == flip())
            levels &= ~lanes_[n];
    }
    if (fpga_ ? !fpga_->done() : (levels & pins_.reset) != pins_.reset) levels &= ~pins_.done;
    return settings_.miso_low ? levels & ~miso_pin : levels;
}

void Wires::pulse(std::size_t clocks) {
    while (clocks >= 8 && exchange_at_once(held_mosi())) clocks -= 8;
    for (; clocks > 0; --clocks) {
        drive(value_ | sck_pin, direction_);
        drive(value_ & ~sck_pin, direction_);
    }
}

// Most bytes are data that no fault touches, and need not go edge by edge.
std::optional<std::uint8_t> Wires::exchange_at_once(std::uint8_t byte) {
    const PinMask needed = sck_pin | mosi_pin;
    const bool plainly_wired = selected_ && !fpga_ && (direction_ & (needed | miso_pin)) == needed &&
                               (value_ & sck_pin) == 0 && (own_levels() & lanes_[3]) == lanes_[3];  // HOLD#
    const bool faultless = !settings_.lift && settings_.bounce != transactions_ && !settings_.miso_low &&
                           settings_.mosi_noise == 0 && bits_to_flip_.value_or(8) >= 8;
    if (!plainly_wired || !faultless) return std::nullopt;
    const bool answers = port_->driven() != 0;
    const auto heard = port_->exchange_data_byte(byte);
    if (!heard) return std::nullopt;
    if (answers && bits_to_flip_) *bits_to_flip_ -= 8;
    value_ = (byte & 1) != 0 ? value_ | mosi_pin : value_ & ~mosi_pin;
    return heard;
}

std::uint8_t Wires::exchange(std::uint8_t byte, unsigned bits, bool listens) {
    if (const auto heard = bits == 8 ? exchange_at_once(byte) : std::nullopt) return *heard;
    unsigned heard = 0;
    for (unsigned n = 0; n < bits; ++n) {
        value_ = (byte << n & 0x80) != 0 ? value_ | mosi_pin : value_ & ~mosi_pin;
        heard = heard << 1 | (listens && (sense() & miso_pin) != 0 ? 1 : 0);
        pulse();
    }
    return static_cast<std::uint8_t>(heard);
}

std::uint8_t Wires::read_byte() {
    return exchange(held_mosi(), 8, true);
}

}  // namespace flashtool::sim
