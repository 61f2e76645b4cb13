// The interface that runs batches of operations. Only its implementations know an adapter's protocol.
#pragma once

#include <algorithm>
#include <string>
#include <thread>

#include "base/units.hpp"
#include "bus/op.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

// A clock rate, and how MISO is sampled at it.
struct Clocking {
    Hertz rate = 0;
    bool falling_edge = false;  // Half a period later than usual, for a MISO that arrives late.
    bool three_phase = false;   // SCK is high for only a third of each period.

    bool operator==(const Clocking&) const = default;
    // The rate that the chip and the wires must carry, going by the shortest pulse.
    [[nodiscard]] Hertz pulse_rate() const { return three_phase ? rate / 2 * 3 : rate; }
};

struct BusFacts {
    std::string name;         // For people: "FT2232H channel A".
    std::string socket;       // Stable while the cabling stays: "1-2.3:A", a device node, or "sim".
    std::string usb_port;     // "1-2.3", where `socket` has more than that.
    std::string chip_select;  // "D3" or "1". Empty where the socket has only one.
    // Rates that are worth trying, fastest first.
    std::vector<Hertz> clocks;
    // What else is worth trying where those fail.
    std::vector<Clocking> other_clockings;
    // The most lanes that the adapter can work with its pins as they are assigned.
    Lanes lanes = Lanes::one;
    // The most that the board declares for sending and for receiving; `--io auto` keeps to them.
    Lanes declared_lanes_out = Lanes::four;
    Lanes declared_lanes_in = Lanes::four;
    // The user or the board's profile said that IO2 and IO3 are wired.
    bool quad_declared = false;
    // Why four lanes are not available, and what would change that.
    Phrase lanes_hint;
    // The largest `in` or `out` of one operation.
    std::size_t max_data = 0;
    // The most bytes that one operation may send, with its opcode and address. It can be less than a page.
    std::size_t max_send = SIZE_MAX;
    // Why set_clock() may give more than it was asked for: "its clock is fixed".
    std::string no_slower_clock;
    // SCK, MOSI and CS stay driven after close().
    bool cannot_float = false;
    // What may harm a chip on this kind of adapter, and how to rule it out.
    std::string hazard;
    std::string hazard_hint;
    // Going between one lane and several takes USB round trips.
    bool slow_lane_change = false;
    // limit_command_clock() works.
    bool has_command_clock = false;
    // The operations of a batch follow each other without the host, so duration() is close to the truth.
    bool keeps_time = false;
    // Each operation costs a round trip, so the fewest operations are the fastest.
    bool waits_for_each_answer = false;
    // What to do about slow round trips.
    std::string latency_hint = "use a high-speed USB port, outside any virtual machine";

    [[nodiscard]] const std::string& place() const { return usb_port.empty() ? socket : usb_port; }
    // A rate that any wiring carries.
    [[nodiscard]] Hertz gentle_clock() const { return std::min<Hertz>(1'000'000, clocks.front()); }
};

struct LineLevel {
    std::string_view name;  // "SCK", "MOSI", "MISO", "CS", "IO2", "IO3", "RESET" or "DONE".
    std::string pin;        // "D3"
    bool high = false;
    bool driven = false;       // By the adapter,
    bool driven_high = false;  // and to which level.
};

// An adapter's pins, one by one and named as in --pins: "D5", "C0". Every call needs an empty pipeline.
class Gpio {
public:
    virtual ~Gpio() = default;

    // Both throw Failure::usage for a pin that is absent or has a job.
    virtual void set_pin(std::string_view name, bool high) = 0;
    virtual bool read_pin(std::string_view name) = 0;
    // The lines that have a job and can be seen from the adapter.
    virtual std::vector<LineLevel> read_lines() = 0;
    // Floats the SPI lines until the next submit(). A bus starts out so.
    virtual void float_bus() = 0;

    // For an FPGA that takes its bitstream over the bus. Both leave CS as it is, until the next submit()
    // puts the FPGA back into reset. send_bytes() throws TransferLost where some may have been lost.
    virtual void set_select_and_reset(bool selected, bool in_reset) = 0;
    virtual void send_bytes(ByteView bytes) = 0;
};

// One transfer to or from the adapter failed, but the adapter is still there and the bus works again, with
// its clock and pins as before. Any part of the batches that were in flight may have run, and the last
// operation may have been cut short; nothing after the failure did. collect() throws this for each of them.
class TransferLost : public Error {
public:
    explicit TransferLost(const std::string& cause,
                          const std::string& remedy = "use a shorter USB cable without a hub")
        : Error(Failure::adapter, cause, remedy + ", then run the same command again") {}
};

// Failures of the adapter are Failure::adapter, and every wait for it is bounded.
// Destroying a bus without close() releases the pins and the port as well as it can.
class Bus {
public:
    virtual ~Bus() = default;

    [[nodiscard]] virtual const BusFacts& facts() const = 0;
    // False for lanes or clock counts that the adapter cannot produce.
    [[nodiscard]] virtual bool supports(const Op& op) const = 0;
    // About how long `op` takes in a full pipeline at the present clock, with its spread and wait.
    [[nodiscard]] virtual Duration duration(const Op& op) const = 0;

    // Starts a batch behind those in flight, and returns without waiting where the adapter allows.
    virtual void submit(const Batch& batch) = 0;
    // Waits until the oldest batch in flight has run, and gives what its operations read, in order.
    virtual Bytes collect() = 0;
    // The time that deadlines count in. The simulator's runs by its own clock.
    [[nodiscard]] virtual Duration now() const { return steady_now(); }

    // The calls below need an empty pipeline.

    // Rounds down to a rate that the adapter has, and returns it.
    virtual Hertz set_clock(Hertz rate) = 0;
    // As set_clock(), and also takes those of BusFacts::other_clockings.
    virtual Hertz set_clocking(Clocking clocking) { return set_clock(clocking.rate); }
    // A misheard opcode or address can change any byte of the chip. From now on, those are sent no faster
    // than this, and so is the data of an operation without an address.
    virtual void limit_command_clock(Hertz /*rate*/) {}
    // Allows commands to be sent ahead of their answers, on an adapter that cannot show whether that is safe.
    virtual void allow_queueing() {}
    // Lets the bus's time pass, with every pin as it is.
    virtual void sleep(Duration time) { std::this_thread::sleep_for(time); }
    // Null where the adapter has none.
    virtual Gpio* gpio() { return nullptr; }
    // Floats the bus, lets an FPGA or CPU out of reset and gives the port back.
    // Returns whether DONE rose, where that pin is assigned.
    virtual std::optional<bool> close() = 0;

    [[nodiscard]] Duration duration_of(const Batch& batch) const {
        Duration time{};
        for (const Op& op : batch) time += duration(op);
        return time;
    }
    // As submit(), and counts the changes. All that is above the adapters goes through this.
    void send(const Batch& batch) {
        changes_ += std::ranges::count_if(batch, &Op::changes_chip);
        submit(batch);
    }
    Bytes run(const Batch& batch) {
        send(batch);
        return collect();
    }

    // How many operations that change the chip have been sent.
    [[nodiscard]] std::uint64_t changes() const { return changes_; }
    // Goes back to an earlier count: the chip is known to have ignored the later ones, or is another chip.
    void forget_changes_since(std::uint64_t count) { changes_ = count; }

private:
    std::uint64_t changes_ = 0;
};

}  // namespace flashtool
