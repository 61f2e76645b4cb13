#include "nor/link.hpp"

#include <fmt/format.h>

#include "base/units.hpp"

#include "base/attempt.hpp"
#include "chip/jedec_id.hpp"
#include "nor/clockings.hpp"
#include "nor/commands.hpp"

namespace flashtool {
namespace {

// Opcodes and addresses go out this much slower than data.
constexpr Hertz command_clock_margin = 4;
constexpr unsigned id_readings = 8;
constexpr unsigned proof_id_readings = 48;
constexpr const char* wiring_hint =
    "reseat the clip, shorten the wires, check the ground and the supply, and keep other users off the bus";

Bytes repeated(ByteView bytes, unsigned times) {
    Bytes all;
    for (unsigned n = 0; n < times; ++n) all.insert(all.end(), bytes.begin(), bytes.end());
    return all;
}

void throw_if_no_id(ByteView id) {
    if (all_are(id, 0xFF)) {
        throw Error(Failure::link, "no answer from a chip: its ID reads as all ones",
                    "check the chip's power, the clip, the CS pin (--pins cs=...) and, on an FTDI chip, "
                    "--channel; on a board, hold its FPGA or CPU in reset");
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
    : bus_(bus), monitor_(monitor), fixed_(fixed) {
    set_clock({std::min(bus.facts().gentle_clock(), fixed.value_or(~Hertz{0}))});
}

void Link::set_clock(Clocking clocking) {
    clocking.rate = bus_.set_clocking(clocking);
    clocking_ = clocking;
    bus_.limit_command_clock(command_clock());
}

Hertz Link::command_clock() const {
    return std::max(clock() / command_clock_margin, bus_.facts().gentle_clock());
}

void Link::at_clock(Hertz rate, const std::function<void()>& work) {
    const Clocking usual = clocking_;
    if (usual.rate <= rate) return work();
    set_clock({rate});
    with_cleanup(work, [&, slow = clock()] { set_clock(clock() < slow ? clocking_ : usual); });
}

void Link::carefully(const std::function<void()>& work) {
    at_clock(bus_.facts().gentle_clock(), work);
}

void Link::with_safe_commands(const std::function<void()>& work) {
    at_clock(bus_.facts().has_command_clock ? clock() : command_clock(), work);
}

Bytes Link::find_chip() {
    for (;;) {
        const Bytes replies = bus_.run(Batch(id_readings, query(opcode::read_id, id_reply_bytes)));
        const auto reply = [&](unsigned n) {
            return ByteView(replies).subspan(n * id_reply_bytes, id_reply_bytes);
        };
        const ByteView id = jedec_id_in(reply(0));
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

bool Link::bears(Clocking clocking, const Batch& checks, ByteView expected, const Batch& long_reads) {
    set_clock(clocking);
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
    // The adapter's usual rate for what is wanted need not be among those that it lists.
    const Hertz wanted = std::min(limit, fixed_.value_or(bus_.facts().clocks.front()));
    const Clocking usual{bus_.set_clock(wanted)};
    std::vector<Clocking> choices = clockings_up_to(bus_.facts(), limit);
    std::erase_if(choices, [&](Clocking each) { return each.rate > wanted || each == usual; });
    choices.insert(std::ranges::find_if(choices, [&](Clocking each) { return each.rate <= usual.rate; }),
                   usual);

    const auto found = std::ranges::find_if(choices, [&](Clocking each) {
        if (bears(each, checks, expected, long_reads)) return true;
        monitor_.stop_if_cancelled();
        throw_if_silent();
        return false;
    });
    if (found == choices.begin()) return;
    if (found == choices.end()) throw unreliable("reads differ", std::nullopt);
    if (fixed_ && found->rate < usual.rate) {
        clocking_ = usual;
        throw unreliable("reads differ", found->rate);
    }
    announce("the link is unreliable", choices.front());
}

void Link::announce(std::string_view symptom, Clocking before) const {
    monitor_.notice(fmt::format("{} at {}; {} {}", symptom, format_frequency(before.rate),
                                clock() < before.rate ? "slowing down to" : "staying at",
                                to_string(clocking_)));
}

void Link::limit_clock(Hertz limit) {
    if (clocking_.pulse_rate() > limit) set_clock({limit});
}

// A chip that mishears 9Fh gives no ID. Nothing that it could take that for does harm without WEL.
void Link::prove_outgoing(Duration job_time) {
    constexpr Duration longest = std::chrono::milliseconds(10);
    constexpr Hertz surely_heard = 8 * MHz;
    for (int failures = 0; clock() > surely_heard && heard_at_ != clock();) {
        bus_.limit_command_clock(clock());
        const auto count =
            static_cast<unsigned>(std::min(job_time / 400, longest) / bus_.duration(id_check()));
        bool heard = true;
        with_cleanup(
            [&] { heard = count == 0 || bus_.run(Batch(count, id_check())) == repeated(id_, count); },
            [&] { restore_clock(); });
        if (heard) {
            heard_at_ = clock();
        } else if (!fixed_ || ++failures == 2) {
            throw_if_silent();
            step_down("the chip mishears commands");
        }
    }
}

Op Link::id_check() const {
    return query(opcode::read_id, id_.size());
}

bool Link::id_matches(ByteView reply) const {
    return std::ranges::equal(reply, id_);
}

void Link::confirm_chip() {
    const Bytes replies = bus_.run(Batch(3, id_check()));
    if (replies == repeated(id_, 3)) return;
    throw_if_silent();
    const ByteView id = ByteView(replies).first(id_.size());
    if (replies != repeated(id, 3) || all_are(id, 0xFF) || all_are(id, 0x00)) return;  // Noise, or a bounce.
    throw Error(Failure::link,
                fmt::format("the chip's ID changed from {} to {}", format_hex(id_), format_hex(id)),
                wiring_hint);
}

void Link::throw_if_silent() {
    if (id_.empty()) return;
    // Too fast a clock can silence a chip as well.
    bus_.set_clock(std::min(clock(), bus_.facts().gentle_clock()));
    const Bytes ids = bus_.run(Batch(3, id_check()));
    restore_clock();
    if (all_are(ids, 0xFF) || all_are(ids, 0x00)) throw lost_contact();
}

std::optional<Bytes> Link::repeatable(const Batch& reads, unsigned times, bool first_is_status) {
    if (reads.empty()) return Bytes{};
    Batch batch{id_check()};
    for (unsigned n = 0; n < times; ++n) {
        batch.insert(batch.end(), reads.begin(), reads.end());
        batch.push_back(id_check());
    }
    const Bytes replies = bus_.run(batch);
    const std::size_t period = (replies.size() - id_.size()) / times;
    const ByteView first = ByteView(replies).subspan(id_.size(), period - id_.size());
    const bool busy = first_is_status && shows_busy(first.front());
    for (std::size_t at = 0; at < replies.size(); at += period) {
        const ByteView rest = ByteView(replies).subspan(at);
        const bool repeats =
            rest.size() < period || std::ranges::equal(first, rest.subspan(id_.size(), first.size()));
        if (!repeats || (!busy && !id_matches(rest.first(id_.size())))) return std::nullopt;
    }
    return Bytes(first.begin(), first.end());
}

Bytes Link::agreed(const Batch& reads, bool first_is_status) {
    for (;;) {
        // A busy bit may fall between two readings, so one disagreement proves nothing.
        for (int round = 0; round < 2; ++round) {
            if (auto bytes = repeatable(reads, 3, first_is_status)) return std::move(*bytes);
        }
        confirm_chip();
        slow_down("repeated reads differ");
    }
}

bool Link::try_slow_down(std::string_view symptom) {
    ++retries_;
    const auto safer = safer_clocking(bus_.facts(), clocking_);
    if (fixed_ || !safer) return false;
    const Clocking before = clocking_;
    set_clock(*safer);
    announce(symptom, before);
    return clock() < before.rate;
}

// A MISO that is only just too late can pass the first proof.
bool Link::try_falling_edge(std::string_view symptom) {
    const Clocking before = clocking_;
    Clocking late = before;
    late.falling_edge = true;
    if (late == before || id_.empty() || std::ranges::count(bus_.facts().other_clockings, late) == 0 ||
        std::exchange(tried_falling_edge_, true))
        return false;
    if (!bears(late, Batch(proof_id_readings, id_check()), repeated(id_, proof_id_readings), {})) {
        set_clock(before);
        return false;
    }
    ++retries_;
    announce(symptom, before);
    return true;
}

void Link::step_down(std::string_view symptom) {
    if (try_slow_down(symptom)) return;
    const auto better = safer_clocking(bus_.facts(), {clock() / 2 + 1});
    throw unreliable(symptom, better ? std::optional(better->rate) : std::nullopt);
}

void Link::slow_down(std::string_view symptom) {
    throw_if_silent();
    if (!try_falling_edge(symptom)) step_down(symptom);
}

Error Link::unreliable(std::string_view symptom, std::optional<Hertz> better) const {
    const bool suggest = fixed_ && better;
    return {Failure::link,
            fmt::format("the link is unreliable: {} {}at {}", symptom, suggest ? "" : "even ",
                        format_frequency(clock())),
            suggest ? fmt::format("try --clock {}, or --clock auto",
                                  *better >= MHz ? fmt::format("{:g}MHz", *better / 1e6)
                                                 : fmt::format("{:g}kHz", *better / 1e3))
                    : wiring_hint};
}

Pipeline::~Pipeline() {
    // A failure of the adapter shows again at its next use.
    for (std::size_t n = 0; n < handlers_.size(); ++n) attempt([&] { bus_.collect(); });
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
