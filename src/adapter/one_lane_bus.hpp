// What the CH341A, the CH347 and serprog share: one lane, whole bytes, and no timer of their own.
#pragma once

#include <deque>
#include <functional>
#include <variant>

#include "bus/bus.hpp"

namespace flashtool {

// One cycle of chip select.
struct Exchange {
    Bytes send;
    std::size_t receive = 0;
};

// A batch has run by the time that submit() returns, so no signal finds a command half sent.
class OneLaneBus : public Bus {
public:
    [[nodiscard]] const BusFacts& facts() const final { return facts_; }
    [[nodiscard]] bool supports(const Op& op) const final;
    [[nodiscard]] Duration duration(const Op& op) const final;
    void submit(const Batch& batch) final;
    Bytes collect() final;

protected:
    // What the link to the host costs, however fast the SPI clock is.
    struct LinkCosts {
        Duration exchange;
        Duration byte;
    };

    OneLaneBus(BusFacts facts, LinkCosts costs, Hertz clock);

    // These two throw TransferLost where restart() may help, and send nothing more after that.

    // Gives what the exchanges received, in order. Chip select is high afterwards.
    virtual Bytes run_exchanges(std::span<const Exchange> exchanges) = 0;
    // Brings the adapter from any state to a known one: no reply waiting, chip select high, and `clock_` set.
    virtual void restart() = 0;

    // Runs `step` until no transfer is lost, a few times at most. The adapter is restarted before the very
    // first step, and after each loss. After any other failure it is never spoken to again.
    void persist(const std::function<void()>& step);
    [[nodiscard]] Duration clocked_byte_time() const;

    BusFacts facts_;
    Hertz clock_;
    LinkCosts costs_;
    // For an adapter that has stopped working.
    std::string remedy_ = "check its cable, unplug it and plug it in again";

private:
    Bytes run_batch(const Batch& batch);
    // Follows the first reading of a spread. Gives how many more the last one has to stand for.
    std::size_t poll_between_readings(const Op& op, const Exchange& poll, Bytes& result);

    Duration round_trip_{};  // Of the latest poll.
    std::deque<std::variant<Bytes, TransferLost>> results_;
    bool needs_restart_ = true;
    std::optional<Error> fatal_;
};

// The number in --pins cs=1 or cs=CS1, which is all that --pins can say here. 0 without it.
// Failure::usage unless it is below `count`.
unsigned chosen_chip_select(std::string_view pins, std::string_view adapter, unsigned count);

}  // namespace flashtool
