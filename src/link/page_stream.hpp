// Programs pages back to back, without a USB round trip between them.
#pragma once

#include <span>

#include "bus/bus.hpp"
#include "link/pacer.hpp"

namespace flashtool {

// The commands with which a kind of memory programs a piece of a page, and what its status means.
class PageCommands {
public:
    virtual ~PageCommands() = default;

    // What makes the chip take a program, such as write-enable; and the read that shows whether it will.
    virtual Batch enable() = 0;
    [[nodiscard]] virtual Op read_enabled(std::size_t readings) const = 0;
    [[nodiscard]] virtual bool is_enabled(ByteView readings) const = 0;
    virtual Op program(Range piece) = 0;

    [[nodiscard]] virtual Op poll(std::size_t readings, Duration spread) const = 0;
    [[nodiscard]] virtual bool is_ready(std::uint8_t reading) const = 0;
    [[nodiscard]] virtual bool shows_failure(std::uint8_t reading) const = 0;

    // Waits until the chip is done with `piece`, and returns whether it was seen busy. `tick` is told the
    // time so far after each reading that shows it so.
    virtual bool finish(Range piece, const std::function<void(Duration)>& tick = {}) = 0;
    // Throws, after a reading that shows a failure, or else a chip that has been busy for too long.
    [[noreturn]] virtual void give_up(Range piece, std::optional<std::uint8_t> failure, Duration waited) = 0;
};

struct PageRules {
    Timing time;
    Duration deadline{};
    bool plain = false;      // No turn begins until the chip has been seen ready.
    bool may_hurry = false;  // The chip does not mind many commands while it is busy.
};

// Each page gets a turn: write-enable, a status read, the program command, and a wait. A busy chip
// ignores commands, so the status read tells afterwards whether the page was taken. One that was not
// gets another turn, and none is programmed twice.
//
// `taken` hears of each piece that the chip took, and may throw to stop. The chip is idle afterwards, unless
// it has failed.
void stream_pages(Bus& bus, Pacer& pacer, PageCommands& commands, const PageRules& rules,
                  std::span<const Range> pieces,
                  const std::function<void(Range piece, bool went_busy)>& taken);

}  // namespace flashtool
