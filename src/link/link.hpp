// The wires to the chip: which clock they carry, and whether the chip is still on them.
#pragma once

#include <algorithm>

#include "base/monitor.hpp"
#include "bus/bus.hpp"
#include "link/error_rate.hpp"

namespace flashtool {

// How to see that a chip is there. Its answer is called its ID, whatever register it comes from.
struct Presence {
    Op question;  // It only reads.
    // The start of the reply that is always the same.
    std::function<ByteView(ByteView reply)> id_in;
    // A busy chip may not answer the question, and shows itself by its status instead.
    std::function<bool(std::uint8_t status)> shows_busy;
};

class Link {
public:
    // Starts at a rate that any wiring carries. Without `fixed`, the link finds its own rate.
    Link(Bus& bus, const Monitor& monitor, std::optional<Hertz> fixed, Presence presence);

    Bus& bus() { return bus_; }
    [[nodiscard]] const Monitor& monitor() const { return monitor_; }
    [[nodiscard]] Hertz clock() const { return clocking_.rate; }
    [[nodiscard]] unsigned retries() const { return retries_; }
    void count_retry() { ++retries_; }
    // Blocks of the array that read differently, and were read again.
    [[nodiscard]] std::uint64_t reread_blocks() const { return reread_blocks_; }
    void count_reread_blocks(std::uint64_t count) { reread_blocks_ += count; }
    ErrorRate& error_rate() { return error_rate_; }

    // Reads the ID until it is steady, and from then on expects that chip. Throws Failure::link for
    // no answer, MISO stuck low, or an ID that keeps changing.
    Bytes find_chip();
    // Moves to the fastest rate and sampling edge, up to `limit`, at which the ID and the `probes` (which
    // only read) give what they give at the starting rate, and long reads repeat.
    void prove_clock(Hertz limit, const Batch& probes, const Batch& long_reads);
    void limit_clock(Hertz limit);
    // Before a job that takes `job_time`: spends a small share of that on seeing that the chip hears
    // correctly at this clock, and slows down if it does not.
    void prove_outgoing(Duration job_time);
    // Goes back to this link's clock, after the bus has been set to another.
    void restore_clock() { set_clock(clocking_); }
    // Runs what writes a register or OTP, where one wrong bit may be for good, at the starting rate.
    void at_gentle_clock(const std::function<void()>& work) { at_clock(bus_.facts().gentle_clock(), work); }
    // Runs what may find the chip write-enabled, with a wide margin on each opcode and address. On an adapter
    // that cannot change its clock within a command, the data goes as slowly.
    void with_safe_commands(const std::function<void()>& work);
    // Whether with_safe_commands() would cost too much for page programs, as on the FT4222H. Their addresses
    // then go at the full clock, and a page that lands elsewhere can only be noticed afterwards.
    [[nodiscard]] bool sends_pages_fast() const;

    // To end a batch of reads with: a lifted clip reads as blank flash, but has no ID.
    [[nodiscard]] Op id_check() const;
    [[nodiscard]] bool id_matches(ByteView reply) const { return std::ranges::equal(reply, id_); }
    // As that, and counts a missing answer towards the error rate.
    bool check_id(ByteView reply);
    // Throws Failure::link unless the chip that was found still answers. It must be idle.
    void confirm_chip();
    // Gives a clip that has lifted a few seconds to return. Returns whether it did.
    bool wait_for_chip();

    // Runs operations that only read until three runs agree, with the chip's ID before, between and after
    // them, slowing down between tries. With `first_is_status`, a busy chip may show itself by the first byte
    // instead.
    Bytes agreed(const Batch& reads, bool first_is_status = false);
    // One run between two readings of the ID. Empty unless both are right; LostContact if the chip is gone.
    std::optional<Bytes> read_while_present(const Batch& reads, bool first_is_status = false);
    // Sends commands that have no reply and may be repeated, such as a change of mode, until the chip's ID
    // shows that it was there to hear them.
    void send_until_heard(const Batch& commands) { agreed(commands); }
    // After a read error: tries the falling edge once, or steps down, or goes back up once that has proved
    // not to help. Returns whether the clock has changed. Throws LostContact if the chip is silent.
    bool after_read_error(std::string_view symptom);
    // Counts a retry, and steps down for good if it may.
    bool try_slow_down(std::string_view symptom);
    // As that, but throws Failure::link at a fixed clock or the slowest one.
    void slow_down(std::string_view symptom);

private:
    void set_clock(Clocking clocking);
    [[nodiscard]] Hertz command_clock() const;
    void announce(std::string_view symptom, Clocking before) const;
    bool try_falling_edge(std::string_view symptom);
    bool step_down(std::string_view symptom);
    bool return_to_faster_clock();
    void at_clock(Hertz rate, const std::function<void()>& work);
    std::optional<Bytes> repeatable(const Batch& reads, unsigned times, bool first_is_status = false);
    std::optional<Bytes> agreed_in_blocks(const Batch& reads, bool first_is_status);
    [[nodiscard]] unsigned id_readings_for_proof() const;
    bool gives_its_id(unsigned times);
    bool works_at(Clocking clocking, const Batch& checks, ByteView expected, const Batch& long_reads);
    void throw_if_silent();
    [[nodiscard]] Error unreliable(std::string_view symptom, std::optional<Hertz> better) const;

    Bus& bus_;
    const Monitor& monitor_;
    std::optional<Hertz> fixed_;
    Presence presence_;
    Clocking clocking_;
    bool tried_falling_edge_ = false;
    std::optional<Hertz> heard_at_;  // The clock that prove_outgoing() has passed.
    Bytes id_;
    unsigned retries_ = 0;
    std::uint64_t reread_blocks_ = 0;
    ErrorRate error_rate_;  // At the present clock.
    // Those that were left because of read errors alone, fastest first, with their error rates.
    std::vector<std::pair<Clocking, double>> faster_clockings_;
    bool slowing_is_useless_ = false;
    bool lowered_ = false;  // Within at_clock(), where the clock must not rise.
};

// For a chip that was found, and has since fallen silent.
class LostContact : public Error {
public:
    LostContact();
};

}  // namespace flashtool
