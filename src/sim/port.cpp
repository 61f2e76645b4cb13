#include "sim/port.hpp"

namespace flashtool::sim {

void Port::select(Hertz clock) {
    clock_ = clock;
    stage_ = Stage::opcode;
    address_ = shifted_ = bytes_sent_ = clocks_ = 0;
    data_.clear();
    misheard_ = false;
    if (chip_.continuous_read() != 0) begin(chip_.continuous_read());
}

template <typename Step>
void Port::excuse_if_misheard(const Step& step) {
    try {
        step();
    } catch (const Error& error) {
        if (!misheard_ || error.failure() != Failure::internal) throw;
    }
}

void Port::change_clock(Hertz clock) {
    clock_ = clock;
    if (stage_ != Stage::opcode && stage_ != Stage::ignoring && !misheard_)
        chip_.check_clock(opcode_, *command_, clock);
}

void Port::deselect() {
    driven_ = 0;
    if (std::exchange(stage_, Stage::ignoring) == Stage::data && clocks_ == 0 && command_->action)
        excuse_if_misheard([&] { command_->action(address_, data_); });
}

void Port::begin(std::uint8_t opcode) {
    opcode_ = opcode;
    command_ = nullptr;
    excuse_if_misheard([&] { command_ = chip_.accept(opcode, clock_); });
    if (command_ != nullptr) {
        next_stage();
    } else {
        stage_ = Stage::ignoring;
    }
}

unsigned Port::stage_lanes() const {
    if (chip_.in_qpi()) return 4;
    if (stage_ == Stage::opcode) return 1;
    return width(stage_ == Stage::data ? data_lanes(command_->io) : address_lanes(command_->io));
}

unsigned Port::stage_clocks() const {
    switch (stage_) {
        case Stage::address: return 8 * chip_.address_bytes(*command_) / stage_lanes();
        case Stage::mode: return command_->mode_clocks;
        case Stage::dummy: return command_->dummy_clocks;
        default: return 8 / stage_lanes();
    }
}

void Port::next_stage() {
    do {
        stage_ = static_cast<Stage>(static_cast<int>(stage_) + 1);
    } while (stage_clocks() == 0);
}

void Port::rising_edge(unsigned levels) {
    if (stage_ == Stage::ignoring || (stage_ == Stage::data && command_->output)) return;
    const unsigned lanes = stage_lanes();
    shifted_ = shifted_ << lanes | (levels & ((1U << lanes) - 1));
    if (++clocks_ < stage_clocks()) return;
    const std::uint64_t value = std::exchange(shifted_, 0);
    clocks_ = 0;
    if (stage_ == Stage::opcode) return begin(static_cast<std::uint8_t>(value));
    if (stage_ == Stage::data) return data_.push_back(static_cast<std::uint8_t>(value));
    if (stage_ == Stage::address) address_ = value;
    if (stage_ == Stage::mode) chip_.take_mode_bits(opcode_, static_cast<std::uint8_t>(value));
    next_stage();
}

void Port::falling_edge() {
    if (stage_ != Stage::data || !command_->output) return;
    const unsigned lanes = stage_lanes();
    if (clocks_ == 0) load_byte();
    const unsigned first_pin = lanes == 1 ? 1 : 0;  // One lane answers on IO1.
    driven_ = ((1U << lanes) - 1) << first_pin;
    levels_ = static_cast<unsigned>(shifted_ >> (--clocks_ * lanes)) << first_pin & driven_;
}

void Port::load_byte() {
    shifted_ = 0xFF;
    excuse_if_misheard([this] { shifted_ = command_->output(address_, bytes_sent_++); });
    clocks_ = stage_clocks();
}

std::optional<std::uint8_t> Port::exchange_data_byte(std::uint8_t mosi) {
    if (stage_ == Stage::ignoring) return 0xFF;
    if (stage_ == Stage::data && !command_->output && clocks_ == 0 && stage_lanes() == 1) {
        data_.push_back(mosi);
        return 0xFF;
    }
    if (driven_ != 2 || clocks_ != 7) return std::nullopt;
    const auto byte = static_cast<std::uint8_t>(shifted_);
    clocks_ = 0;
    falling_edge();
    return byte;
}

}  // namespace flashtool::sim
