// How NOR flash programs pages, bytes and words.
#pragma once

#include "link/page_stream.hpp"
#include "nor/flash.hpp"

namespace flashtool {

class NorPageCommands final : public PageCommands {
public:
    // `selection` goes before each page, and `program` gives a piece's command.
    NorPageCommands(Flash& flash, Batch selection, std::function<Op(Range)> program)
        : flash_(flash), selection_(std::move(selection)), program_(std::move(program)) {}

    Batch enable() override;
    [[nodiscard]] Op read_enabled(std::size_t readings) const override {
        return status_poll(opcode::read_status, readings);
    }
    [[nodiscard]] bool is_enabled(ByteView readings) const override {
        return accepts_work(majority(readings));
    }
    Op program(Range piece) override { return program_(piece); }
    [[nodiscard]] Op poll(std::size_t readings, Duration spread) const override {
        return status_poll(flash_.part().readiness.opcode, readings, spread);
    }
    [[nodiscard]] bool is_ready(std::uint8_t reading) const override { return flash_.is_ready(reading); }
    [[nodiscard]] bool shows_failure(std::uint8_t reading) const override;
    bool finish(Range piece, const std::function<void(Duration)>& tick) override;
    [[noreturn]] void give_up(Range piece, std::optional<std::uint8_t> failure, Duration waited) override;

private:
    Flash& flash_;
    Batch selection_;
    std::function<Op(Range)> program_;
};

// Programs one piece in SST's auto-increment mode. `first` is the ADh command with its even address.
// Returns whether the chip was seen in that mode.
bool stream_words(Flash& flash, Op first, ByteView words);

}  // namespace flashtool
