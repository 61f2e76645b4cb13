#include "nor/wake.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "nor/commands.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// The part is not known yet, so both are the longest that any needs.
constexpr Duration longest_wake = 200us;
constexpr Duration longest_erase = 20min;

void add_if_supported(const Bus& bus, Batch& batch, const Op& op) {
    if (bus.supports(op)) batch.push_back(op);
}

// Runs of ones, shortest first, each ending before a chip in that mode would start to drive: FFh in
// QPI, then the address and mode bits of a quad and a dual continuous read, with three and four
// address bytes. To a chip in any other mode they are an unfinished or an unknown command.
Batch plain_exits(const Bus& bus) {
    Batch batch;
    for (const std::uint8_t clocks : Bytes{2, 8, 10, 16, 20, 2})
        add_if_supported(bus, batch, {.mode_clocks = clocks});
    batch.push_back({.opcode = opcode::release_power_down, .wait = longest_wake});
    return batch;
}

// Macronix and ISSI leave QPI on F5h, which takes all four lanes.
Batch four_lane_exits(const Bus& bus) {
    Batch batch;
    for (const std::uint8_t code : Bytes{opcode::release_power_down, 0xF5, 0xFF}) {
        add_if_supported(bus, batch, {.opcode = code, .opcode_lanes = Lanes::four, .wait = longest_wake});
    }
    return batch;
}

// An SST25 that was left in the middle of that has no ID until 04h.
void end_word_programming(Bus& bus) {
    const Bytes replies = bus.run({query(opcode::read_status, 1), query(opcode::read_id, 3)});
    if (accepts_work(replies.front()) && all_are(ByteView(replies).subspan(1), 0xFF))
        bus.run({command(opcode::write_disable)});
}

// An empty socket reads as all ones, all zeros or noise.
std::optional<Bytes> steady_reply(Bus& bus, const Op& op) {
    const Bytes replies = bus.run(Batch(4, op));
    const ByteView first = ByteView(replies).first(op.in);
    const bool alike = std::equal(replies.begin() + std::ssize(first), replies.end(), replies.begin());
    if (!alike || may_be_silence(first)) return std::nullopt;
    return Bytes(first.begin(), first.end());
}

}  // namespace

void leave_modes(Bus& bus) {
    bus.run(plain_exits(bus));
    if (!bus.facts().quad_declared) return;
    if (const Batch exits = four_lane_exits(bus); !exits.empty()) bus.run(exits);
}

std::optional<std::uint8_t> busy_status(Bus& bus) {
    for (int attempt = 0; attempt < 2; ++attempt) {
        const Bytes readings = bus.run(Batch(3, query(opcode::read_status, 1)));
        if (shows_busy(readings.front()) && all_are(readings, readings.front())) return readings.front();
    }
    return std::nullopt;
}

void wake(Link& link) {
    Bus& bus = link.bus();
    leave_modes(bus);
    if (!busy_status(bus)) return end_word_programming(bus);
    // Spansion's parts stay busy after a failure, until this. Other chips ignore it while they are busy.
    bus.run({command(opcode::clear_errors)});
    if (!busy_status(bus)) return;
    link.monitor().notice("the chip is busy with an earlier erase or program; waiting for it");
    const Duration start = bus.now();
    do {
        const Duration waited = bus.now() - start;
        link.monitor().stop_if_cancelled();
        link.monitor().progress(Phase::wait, waited / 1ms, 0);
        if (waited > longest_erase) {
            throw Error(Failure::chip,
                        fmt::format("the chip is still busy after {}", format_duration(waited)),
                        "cycle its power; if it is busy again, check the MISO wire");
        }
        bus.run({{.opcode = opcode::read_status,
                  .in = 1,
                  .spread = std::clamp<Duration>(waited / 16, 1ms, 100ms)}});
    } while (busy_status(bus));
}

std::optional<Bytes> glance_at_socket(Bus& bus) {
    bus.set_clock(bus.facts().gentle_clock());
    leave_modes(bus);
    if (auto id = steady_reply(bus, query(opcode::read_id, 3))) return id;
    const auto status = steady_reply(bus, query(opcode::read_status, 1));
    return status && (status->front() & status_busy) != 0 ? std::optional(Bytes{}) : std::nullopt;
}

}  // namespace flashtool
