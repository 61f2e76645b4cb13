#include "link/link.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/units.hpp"
#include "link/clockings.hpp"
#include "link/tally.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Opcodes and addresses go out this much slower than data, and no faster than any wiring carries them.
constexpr Hertz command_clock_margin = 4;
constexpr Hertz surely_heard = 8 * MHz;
constexpr unsigned id_readings = 8;
constexpr Duration clip_patience = 3s;
constexpr const char* wiring_hint =
    "reseat the clip, shorten the wires, check the ground and the supply, and keep other users off the bus";

Bytes repeated(ByteView bytes, std::size_t times) {
    Bytes all;
    for (std::size_t n = 0; n < times; ++n) all.insert(all.end(), bytes.begin(), bytes.end());
    return all;
}

void throw_if_no_id(ByteView id) {
    if (all_are(id, 0xFF)) {
        throw Error(
            Failure::link, "no answer from a chip: its ID reads as all ones",
            phrase(
                "check the chip's power, the clip, the CS pin ({}) and, on an FTDI chip, {}; on a board, "
                "hold its FPGA or CPU in reset; then cycle the chip's power, in case it was left in QPI mode",
                Setting::pins, Setting::channel));
    }
    if (all_are(id, 0x00)) {
        throw Error(Failure::link, "MISO is stuck low: the chip's ID reads as all zeros",
                    "check that the chip has power, and that MISO is not shorted to ground or driven by "
                    "another device");
    }
}

}  // namespace

LostContact::LostContact()
    : Error(Failure::link, "the chip stopped answering",
            "reseat the clip and check the chip's power, then run the same command again") {}

Link::Link(Bus& bus, const Monitor& monitor, std::optional<Hertz> fixed, Presence presence)
    : bus_(bus), monitor_(monitor), fixed_(fixed), presence_(std::move(presence)) {
    set_clock({std::min(bus.facts().gentle_clock(), fixed.value_or(~Hertz{0}))});
}

void Link::set_clock(Clocking clocking) {
    clocking.rate = bus_.set_clocking(clocking);
    clocking_ = clocking;
    bus_.limit_command_clock(command_clock());
}

Hertz Link::command_clock() const {
    return std::clamp(clock() / command_clock_margin, bus_.facts().gentle_clock(), surely_heard);
}

void Link::at_clock(Hertz rate, const std::function<void()>& work) {
    const Clocking usual = clocking_;
    const bool lowers = usual.rate > rate;
    if (lowers) set_clock({rate});
    const bool was_lowered = std::exchange(lowered_, true);
    with_cleanup(work, [&, slow = clock()] {
        lowered_ = was_lowered;
        if (lowers) set_clock(clock() < slow ? clocking_ : usual);
    });
}

void Link::with_safe_commands(const std::function<void()>& work) {
    at_clock(bus_.facts().has_command_clock || lowered_ ? clock() : command_clock(), work);
}

Bytes Link::find_chip() {
    constexpr int most_tries_at_slowest_clock = 8;
    for (int tries = 0;;) {
        const Bytes replies = bus_.run(Batch(id_readings, presence_.question));
        const auto reply = [&](unsigned n) {
            return ByteView(replies).subspan(n * presence_.question.in, presence_.question.in);
        };
        const ByteView id = presence_.id_in(reply(0));
        unsigned n = 1;
        while (n < id_readings && std::ranges::equal(id, reply(n).first(id.size()))) ++n;
        if (n == id_readings) {
            throw_if_no_id(id);
            id_.assign(id.begin(), id.end());
            return id_;
        }
        const std::string symptom = fmt::format("the chip's ID keeps changing ({}, then {})", format_hex(id),
                                                format_hex(reply(n).first(id.size())));
        if (!try_slow_down(symptom) && ++tries == most_tries_at_slowest_clock)
            throw unreliable(symptom, std::nullopt);
        monitor_.stop_if_cancelled();
    }
}

unsigned Link::id_readings_for_proof() const {
    return static_cast<unsigned>(std::clamp<std::int64_t>(50ms / bus_.duration(id_check()), id_readings, 48));
}

bool Link::gives_its_id(unsigned times) {
    return bus_.run(Batch(times, id_check())) == repeated(id_, times);
}

bool Link::works_at(Clocking clocking, const Batch& checks, ByteView expected, const Batch& long_reads) {
    set_clock(clocking);
    return std::ranges::equal(bus_.run(checks), expected) && repeatable(long_reads, 2);
}

void Link::prove_clock(Hertz limit, const Batch& probes, const Batch& long_reads) {
    const Clocking start = clocking_;
    Batch checks(id_readings_for_proof(), id_check());
    Bytes expected = repeated(id_, checks.size());
    checks.insert(checks.end(), probes.begin(), probes.end());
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

    // A rare wrong bit, which any clock would have, must not turn down the one that the user has fixed.
    if (fixed_) choices.insert(std::ranges::find(choices, usual), 2, usual);

    const auto found = std::ranges::find_if(choices, [&](Clocking each) {
        if (works_at(each, checks, expected, long_reads)) return true;
        monitor_.stop_if_cancelled();
        throw_if_silent();
        error_rate_.doubt();
        return false;
    });
    if (found == choices.end()) {
        if (fixed_ && usual.rate > start.rate) throw unreliable("reads differ", std::nullopt);
        // Short reads have agreed at this one, and longer ones are checked block by block.
        set_clock(start);
    } else if (fixed_ && found->rate < usual.rate) {
        clocking_ = usual;
        throw unreliable("reads differ", found->rate);
    }
    if (clocking_ != choices.front()) announce("the link is unreliable", choices.front());
}

void Link::announce(std::string_view symptom, Clocking before) const {
    monitor_.notice(fmt::format("{} at {}; {} {}", symptom, format_frequency(before.rate),
                                clock() < before.rate ? "slowing down to" : "staying at",
                                to_string(clocking_)));
}

void Link::limit_clock(Hertz limit) {
    std::erase_if(faster_clockings_, [&](const auto& each) { return each.first.pulse_rate() > limit; });
    if (clocking_.pulse_rate() > limit) set_clock({limit});
}

bool Link::sends_pages_fast() const {
    return !bus_.facts().has_command_clock && !bus_.facts().waits_for_each_answer;
}

// A chip that mishears the question gives no ID, and comes to no harm unless it is write-enabled.
void Link::prove_outgoing(Duration job_time) {
    constexpr unsigned count_step = 64;
    const Duration proof_time = sends_pages_fast() ? std::clamp<Duration>(job_time / 100, 20ms, 50ms)
                                                   : std::min<Duration>(job_time / 400, 10ms);
    for (int failures = 0; clock() > surely_heard && heard_at_ != clock();) {
        bus_.limit_command_clock(clock());
        // The adapter's pace is measured. Rounded, the count is the same from run to run.
        auto count = static_cast<unsigned>(proof_time / bus_.duration(id_check()));
        if (count > 2 * count_step) count -= count % count_step;
        bool heard = true;
        with_cleanup([&] { heard = count == 0 || gives_its_id(count); }, [&] { restore_clock(); });
        if (heard) {
            heard_at_ = clock();
        } else if (!fixed_ || ++failures == 2) {
            throw_if_silent();
            slow_down("the chip mishears commands");
        }
    }
}

Op Link::id_check() const {
    Op check = presence_.question;
    check.in = id_.size();
    return check;
}

bool Link::check_id(ByteView reply) {
    error_rate_.note_command(!may_be_silence(reply));
    return id_matches(reply);
}

void Link::confirm_chip() {
    const Bytes replies = bus_.run(Batch(3, id_check()));
    if (replies == repeated(id_, 3)) return;
    throw_if_silent();
    const ByteView id = ByteView(replies).first(id_.size());
    if (replies != repeated(id, 3) || may_be_silence(id)) return;  // Noise, or a bounce.
    throw Error(Failure::link,
                fmt::format("the chip's ID changed from {} to {}", format_hex(id_), format_hex(id)),
                wiring_hint);
}

bool Link::wait_for_chip() {
    monitor_.notice("the chip has stopped answering; waiting a few seconds for the clip");
    bool answers = false;
    at_gentle_clock([&] {
        // Two answers in a row, since a clip bounces as it is pressed back.
        bool answered = false;
        for (const Duration end = bus_.now() + clip_patience; !answers && bus_.now() < end;) {
            monitor_.stop_if_cancelled();
            bus_.sleep(50ms);
            const bool now = gives_its_id(3);
            answers = std::exchange(answered, now) && now;
        }
    });
    return answers;
}

void Link::throw_if_silent() {
    if (id_.empty()) return;
    // Too fast a clock can silence a chip as well.
    bus_.set_clock(std::min(clock(), bus_.facts().gentle_clock()));
    const Bytes ids = bus_.run(Batch(3, id_check()));
    restore_clock();
    if (may_be_silence(ids)) throw LostContact();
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
    const bool busy = first_is_status && presence_.shows_busy(first.front());
    for (std::size_t at = 0; at < replies.size(); at += period) {
        const ByteView rest = ByteView(replies).subspan(at);
        if (!busy && !check_id(rest.first(id_.size()))) return std::nullopt;
        if (at == 0 || rest.size() < period) continue;
        const ByteView again = rest.subspan(id_.size(), first.size());
        // A status may change of itself.
        if (!first_is_status) error_rate_.compare(first, again);
        if (!std::ranges::equal(first, again)) return std::nullopt;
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
        if (after_read_error("repeated reads differ")) continue;
        if (auto bytes = agreed_in_blocks(reads, first_is_status)) return std::move(*bytes);
        slow_down("repeated reads differ");
    }
}

std::optional<Bytes> Link::read_while_present(const Batch& reads, bool first_is_status) {
    std::optional<Bytes> reading = repeatable(reads, 1, first_is_status);
    if (!reading) confirm_chip();
    return reading;
}

std::optional<Bytes> Link::agreed_in_blocks(const Batch& reads, bool first_is_status) {
    constexpr std::uint64_t block_bytes = 16;
    Range all;
    for (const Op& op : reads) all.length += op.in;
    Tally tally({all}, block_bytes, std::max(3U, error_rate_.readings_to_agree(all.length)));
    for (unsigned round = 0; round < 2 * Tally::most_readings; ++round) {
        const std::optional<Bytes> reading = read_while_present(reads, first_is_status);
        if (!reading) continue;
        tally.add({all}, *reading);
        if (tally.open().empty())
            return tally.unsettled().empty() ? std::optional(tally.result()) : std::nullopt;
    }
    return std::nullopt;
}

bool Link::step_down(std::string_view symptom) {
    const auto safer = safer_clocking(bus_.facts(), clocking_);
    if (fixed_ || !safer) return false;
    const Clocking before = clocking_;
    set_clock(*safer);
    error_rate_.doubt();
    announce(symptom, before);
    return clock() < before.rate;
}

bool Link::try_slow_down(std::string_view symptom) {
    ++retries_;
    faster_clockings_.clear();
    return step_down(symptom);
}

void Link::slow_down(std::string_view symptom) {
    if (try_slow_down(symptom)) return;
    const auto better = safer_clocking(bus_.facts(), {clock() / 2 + 1});
    throw unreliable(symptom, better ? std::optional(better->rate) : std::nullopt);
}

// A MISO that is only just too late can pass the first proof.
bool Link::try_falling_edge(std::string_view symptom) {
    const Clocking before = clocking_;
    Clocking late = before;
    late.falling_edge = true;
    if (late == before || id_.empty() || std::ranges::count(bus_.facts().other_clockings, late) == 0 ||
        std::exchange(tried_falling_edge_, true))
        return false;
    const unsigned readings = id_readings_for_proof();
    set_clock(late);
    if (!gives_its_id(readings)) {
        set_clock(before);
        return false;
    }
    error_rate_.doubt();
    announce(symptom, before);
    return true;
}

// Errors at a clock that any wiring carries have another cause, such as a poor contact or a noisy supply.
bool Link::return_to_faster_clock() {
    constexpr double clearly_worse = 8;
    if (lowered_ || clock() > bus_.facts().gentle_clock()) return false;
    const auto faster = std::ranges::find_if(faster_clockings_, [&](const auto& each) {
        return each.second <= clearly_worse * error_rate_.per_bit();
    });
    if (faster == faster_clockings_.end()) return false;
    set_clock(faster->first);
    slowing_is_useless_ = true;
    monitor_.notice(fmt::format("slowing down has not helped; going back to {}", to_string(clocking_)));
    return true;
}

bool Link::after_read_error(std::string_view symptom) {
    throw_if_silent();
    ++retries_;
    if (slowing_is_useless_) return false;
    if (return_to_faster_clock()) return true;
    const std::pair left(clocking_, error_rate_.per_bit());
    if (!try_falling_edge(symptom) && !step_down(symptom)) return false;
    if (!lowered_) faster_clockings_.push_back(left);
    return true;
}

Error Link::unreliable(std::string_view symptom, std::optional<Hertz> better) const {
    const bool suggest = fixed_ && better;
    return {Failure::link,
            fmt::format("the link is unreliable: {} {}at {}", symptom, suggest ? "" : "even ",
                        format_frequency(clock())),
            suggest ? phrase("try {}, or leave out {}", SettingUse{Setting::clock, std::uint64_t{*better}},
                             Setting::clock)
                    : wiring_hint};
}

}  // namespace flashtool
