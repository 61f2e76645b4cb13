#include "nor/link.hpp"

#include <fmt/core.h>

#include "base/units.hpp"

#include "nor/commands.hpp"

namespace flashtool {
namespace {

constexpr Hertz starting_rate = 1 * MHz;
constexpr unsigned id_readings = 8;
constexpr unsigned proof_id_readings = 48;
constexpr std::uint8_t id_continuation = 0x7F;
constexpr const char* wiring_hint =
    "reseat the clip, shorten the wires, check the ground and the supply, and keep other users off the bus";

// Past the ID proper, some parts leave MISO floating.
std::size_t id_length(ByteView reply) {
    std::size_t length = 3;
    while (length < reply.size() && reply[length - 3] == id_continuation) ++length;
    return length;
}

Bytes repeated(ByteView bytes, unsigned times) {
    Bytes all;
    for (unsigned n = 0; n < times; ++n) all.insert(all.end(), bytes.begin(), bytes.end());
    return all;
}

void throw_if_no_id(ByteView id) {
    if (all_are(id, 0xFF)) {
        throw Error(Failure::link, "no answer from a chip: its ID reads as all ones",
                    "check the chip's power, the clip, the CS pin (--pins cs=...) and --channel; on a board, "
                    "hold its FPGA or CPU in reset");
    }
    if (all_are(id, 0x00)) {
        throw Error(Failure::link, "MISO is stuck low: the chip's ID reads as all zeros",
                    "check that the chip has power, and that MISO is not shorted to ground or driven by "
                    "another device");
    }
}

}  // namespace

Error lost_contact() {
    return {Failure::link, "the chip stopped answering",
            "reseat the clip and check the chip's power, then run the same command again"};
}

Link::Link(Bus& bus, const Monitor& monitor, std::optional<Hertz> fixed)
    : bus_(bus),
      monitor_(monitor),
      fixed_(fixed),
      clock_(bus.set_clock(std::min(starting_rate, fixed.value_or(starting_rate)))) {}

Bytes Link::find_chip() {
    for (;;) {
        const Bytes replies = bus_.run(Batch(id_readings, query(opcode::read_id, id_reply_bytes)));
        const auto reply = [&](unsigned n) {
            return ByteView(replies).subspan(n * id_reply_bytes, id_reply_bytes);
        };
        const ByteView id = reply(0).first(id_length(reply(0)));
        unsigned n = 1;
        while (n < id_readings && std::ranges::equal(id, reply(n).first(id.size()))) ++n;
        if (n == id_readings) {
            throw_if_no_id(id);
            id_.assign(id.begin(), id.end());
            return id_;
        }
        const std::string symptom = fmt::format("the chip's ID keeps changing ({}, then {})", format_hex(id),
                                                format_hex(reply(n).first(id.size())));
        if (!try_slow_down(symptom)) throw unreliable(symptom, std::nullopt);
    }
}

bool Link::bears(Hertz rate, const Batch& checks, ByteView expected, const Batch& long_reads) {
    clock_ = bus_.set_clock(rate);
    return std::ranges::equal(bus_.run(checks), expected) && repeatable(long_reads, 2);
}

void Link::prove_clock(Hertz limit, const Batch& probes, const Batch& long_reads) {
    Batch checks(proof_id_readings, id_check());
    checks.insert(checks.end(), probes.begin(), probes.end());
    Bytes expected = repeated(id_, proof_id_readings);
    const Bytes reference = agreed(probes);
    expected.insert(expected.end(), reference.begin(), reference.end());

    if (fixed_ && *fixed_ > limit) {
        monitor_.notice(fmt::format("the part allows {} at most", format_frequency(limit)));
    }
    const Hertz first = bus_.set_clock(std::min(limit, fixed_.value_or(bus_.facts().clocks.front())));
    std::optional<Hertz> rate = first;
    while (rate && !bears(*rate, checks, expected, long_reads)) {
        monitor_.stop_if_cancelled();
        throw_if_silent();
        rate = rate_below(clock_);
    }
    if (rate == first) return;
    if (!rate) throw unreliable("reads differ", std::nullopt);
    if (fixed_) {
        clock_ = first;
        throw unreliable("reads differ", rate);
    }
    monitor_.notice(fmt::format("the link is unreliable at {}; slowing down to {}", format_frequency(first),
                                format_frequency(clock_)));
}

void Link::limit_clock(Hertz limit) {
    if (clock_ > limit) clock_ = bus_.set_clock(limit);
}

Op Link::id_check() const {
    return query(opcode::read_id, id_.size());
}

bool Link::id_matches(ByteView reply) const {
    return std::ranges::equal(reply, id_);
}

void Link::confirm_chip() {
    const Bytes id = agreed({id_check()});
    if (id_matches(id)) return;
    throw_if_silent();
    throw Error(Failure::link,
                fmt::format("the chip's ID changed from {} to {}", format_hex(id_), format_hex(id)),
                wiring_hint);
}

void Link::throw_if_silent() {
    if (id_.empty()) return;
    // Too fast a clock can silence a chip as well.
    bus_.set_clock(std::min(clock_, starting_rate));
    const Bytes ids = bus_.run(Batch(3, id_check()));
    bus_.set_clock(clock_);
    if (all_are(ids, 0xFF) || all_are(ids, 0x00)) throw lost_contact();
}

std::optional<Bytes> Link::repeatable(const Batch& reads, unsigned times) {
    Batch batch;
    for (unsigned n = 0; n < times; ++n) batch.insert(batch.end(), reads.begin(), reads.end());
    if (batch.empty()) return Bytes{};
    Bytes replies = bus_.run(batch);
    const std::size_t size = replies.size() / times;
    if (!std::equal(replies.begin() + static_cast<std::ptrdiff_t>(size), replies.end(), replies.begin())) {
        return std::nullopt;
    }
    replies.resize(size);
    return replies;
}

Bytes Link::agreed(const Batch& reads) {
    for (;;) {
        // A busy bit may fall between two readings, so one disagreement proves nothing.
        for (int attempt = 0; attempt < 2; ++attempt) {
            if (auto bytes = repeatable(reads, 3)) return std::move(*bytes);
        }
        slow_down("repeated reads differ");
    }
}

std::optional<Hertz> Link::rate_below(Hertz rate) const {
    for (const Hertz candidate : bus_.facts().clocks) {
        if (candidate < rate) return candidate;
    }
    return std::nullopt;
}

bool Link::try_slow_down(std::string_view symptom) {
    ++retries_;
    const auto slower = rate_below(clock_);
    if (fixed_ || !slower) return false;
    const Hertz before = std::exchange(clock_, bus_.set_clock(*slower));
    monitor_.notice(fmt::format("{} at {}; slowing down to {}", symptom, format_frequency(before),
                                format_frequency(clock_)));
    return clock_ < before;
}

void Link::slow_down(std::string_view symptom) {
    throw_if_silent();
    if (!try_slow_down(symptom)) throw unreliable(symptom, rate_below(clock_ / 2 + 1));
}

Error Link::unreliable(std::string_view symptom, std::optional<Hertz> better) const {
    const bool suggest = fixed_ && better;
    return {Failure::link,
            fmt::format("the link is unreliable: {} {}at {}", symptom, suggest ? "" : "even ",
                        format_frequency(clock_)),
            suggest ? fmt::format("try --clock {}, or --clock auto",
                                  *better >= MHz ? fmt::format("{:g}MHz", *better / 1e6)
                                                 : fmt::format("{:g}kHz", *better / 1e3))
                    : wiring_hint};
}

Pipeline::~Pipeline() {
    try {
        for (std::size_t n = 0; n < handlers_.size(); ++n) bus_.collect();
    } catch (const Error&) {
        // The adapter is gone, which the next use of it reports.
    }
}

void Pipeline::submit(const Batch& batch, Handler handler, std::size_t depth) {
    bus_.submit(batch);
    handlers_.push_back(std::move(handler));
    drain(depth);
}

void Pipeline::drain(std::size_t depth) {
    while (handlers_.size() > depth) {
        const Handler handler = std::move(handlers_.front());
        handlers_.erase(handlers_.begin());
        handler(bus_.collect());
    }
}

}  // namespace flashtool
