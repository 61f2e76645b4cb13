// An iCE40 that is wired to take its bitstream from the adapter. It is strict about Lattice's sequence.
#pragma once

#include "flashtool/types.hpp"

namespace flashtool::sim {

class Ice40 {
public:
    struct Inputs {
        bool reset_high = true;
        bool select_high = true;
        bool sck = false;
        bool mosi = false;  // As it was set up before this change.
        bool sck_driven = false;
    };

    // Call at each change of a pin.
    void see(Inputs inputs, Duration now, Hertz clock);
    [[nodiscard]] bool done() const { return stage_ == Stage::awake; }

private:
    enum class Stage { unconfigured, clearing, seeking_sync, commands, awake };

    void take_clock(bool selected, bool bit, Duration now, Hertz clock);
    void take_byte(std::uint8_t byte);
    void run_command();

    Inputs inputs_;
    Stage stage_ = Stage::unconfigured;
    Duration reset_changed_{};
    std::uint64_t clocks_ = 0;  // In this stage.
    std::uint32_t shifted_ = 0;
    Bytes command_;
    std::uint64_t data_left_ = 0;
    std::uint64_t bank_width_ = 0;
    std::uint64_t bank_height_ = 0;
    std::uint16_t crc_ = 0;
};

}  // namespace flashtool::sim
