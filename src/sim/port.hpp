// A simulated chip's pins: turns clock edges into commands. Bit n of a set of levels is IOn.
#pragma once

#include "sim/chip.hpp"

namespace flashtool::sim {

class Port {
public:
    explicit Port(Chip& chip) : chip_(chip) {}

    void select(Hertz clock);
    void change_clock(Hertz clock);
    void deselect();
    void rising_edge(unsigned levels);
    void falling_edge();

    [[nodiscard]] bool has_misheard() const { return misheard_; }
    [[nodiscard]] unsigned driven() const { return driven_; }
    [[nodiscard]] unsigned levels() const { return levels_; }
    [[nodiscard]] bool in_opcode_or_address() const {
        return stage_ == Stage::opcode || stage_ == Stage::address;
    }
    // What the chip makes of this command is not the host's fault, so it is no violation.
    void note_misheard_bit() { misheard_ = true; }
    // Eight clocks at once, at the start of a byte of data on one lane. Gives what MISO shows; empty
    // elsewhere.
    std::optional<std::uint8_t> exchange_data_byte(std::uint8_t mosi);

private:
    enum class Stage { opcode, address, mode, dummy, data, ignoring };

    template <typename Step>
    void excuse_if_misheard(const Step& step);
    void begin(std::uint8_t opcode);
    [[nodiscard]] unsigned stage_lanes() const;
    [[nodiscard]] unsigned stage_clocks() const;
    void next_stage();
    void load_byte();

    Chip& chip_;
    Hertz clock_ = 0;
    Stage stage_ = Stage::ignoring;
    const Chip::Command* command_ = nullptr;
    std::uint8_t opcode_ = 0;
    std::uint64_t address_ = 0;
    std::uint64_t shifted_ = 0;
    unsigned clocks_ = 0;  // Of this stage, or of this data byte.
    Bytes data_;
    std::uint64_t bytes_sent_ = 0;
    bool misheard_ = false;
    unsigned driven_ = 0;
    unsigned levels_ = 0;
};

}  // namespace flashtool::sim
