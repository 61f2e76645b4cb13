// The timing is from Lattice's FPGA-TN-02001, and the bitstream's commands from Project IceStorm's notes.
#include "sim/ice40.hpp"

#include "base/bytes.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool::sim {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t sync_word = 0x7EAA997E;
constexpr std::uint64_t leading_clocks = 8;
constexpr std::uint64_t trailing_clocks = 49;

// The top half of a command's first byte; the bottom half counts the bytes that follow.
enum class Opcode { action = 0, check_crc = 2, bank_width = 6, bank_height = 7 };
enum class Action { configuration_data = 1, ram_data = 3, reset_crc = 5, wake_up = 6 };

Error misuse(const std::string& what) {
    return {Failure::internal, "the simulated iCE40 was misused: " + what,
            "report this as a fault in flashtool"};
}

}  // namespace

void Ice40::see(Inputs inputs, Duration now, Hertz clock) {
    const Inputs before = std::exchange(inputs_, inputs);
    if (inputs.reset_high != before.reset_high) {
        if (inputs.reset_high && now - reset_changed_ < 200ns) throw misuse("its reset was too short");
        reset_changed_ = now;
        const bool peripheral = inputs.reset_high && !before.select_high && !inputs.select_high;
        stage_ = peripheral ? Stage::clearing : Stage::unconfigured;
        clocks_ = data_left_ = shifted_ = 0;
        command_.clear();
    } else if (before.sck_driven && !inputs.sck_driven) {
        if (done() && clocks_ < trailing_clocks) throw misuse("it got too few clocks after CDONE to start");
    } else if (!before.sck && inputs.sck && stage_ != Stage::unconfigured) {
        take_clock(!inputs.select_high, inputs.mosi, now, clock);
    }
}

void Ice40::take_clock(bool selected, bool bit, Duration now, Hertz clock) {
    if (clock > 25 * MHz) throw misuse("it was clocked faster than 25 MHz");
    if (stage_ == Stage::clearing) {
        if (now - reset_changed_ < 1200us) throw misuse("it was clocked while it cleared its SRAM");
        if (selected && clocks_ < leading_clocks) throw misuse("it needs eight clocks with CS high first");
        if (selected) stage_ = Stage::seeking_sync;
    }
    if (stage_ == Stage::clearing || stage_ == Stage::awake) ++clocks_;
    if (!selected || stage_ == Stage::awake) return;
    shifted_ = shifted_ << 1 | (bit ? 1 : 0);
    if (stage_ == Stage::commands && ++clocks_ % 8 == 0) take_byte(static_cast<std::uint8_t>(shifted_));
    if (stage_ == Stage::seeking_sync && shifted_ == sync_word) {
        stage_ = Stage::commands;
        clocks_ = 0;
    }
}

void Ice40::take_byte(std::uint8_t byte) {
    constexpr unsigned ccitt_polynomial = 0x1021;
    crc_ ^= byte << 8;
    for (int bit = 0; bit < 8; ++bit) crc_ = crc_ << 1 ^ ((crc_ & 0x8000) != 0 ? ccitt_polynomial : 0);
    if (data_left_ != 0) {
        --data_left_;
        return;
    }
    command_.push_back(byte);
    if (command_.size() <= command_.front() % 16) return;
    run_command();
    command_.clear();
}

void Ice40::run_command() {
    const auto opcode = static_cast<Opcode>(command_.front() / 16);
    const std::uint64_t value = big_endian(ByteView(command_).subspan(1));
    if (opcode == Opcode::bank_width) bank_width_ = value + 1;
    if (opcode == Opcode::bank_height) bank_height_ = value;
    if (opcode == Opcode::check_crc && crc_ != 0) stage_ = Stage::unconfigured;
    if (opcode != Opcode::action) return;
    switch (static_cast<Action>(value)) {
        case Action::configuration_data:
        case Action::ram_data: data_left_ = bank_width_ * bank_height_ / 8; break;
        case Action::reset_crc: crc_ = 0xFFFF; break;
        case Action::wake_up: stage_ = Stage::awake; clocks_ = 0;
    }
}

}  // namespace flashtool::sim
