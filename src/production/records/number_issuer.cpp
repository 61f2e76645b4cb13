#include "production/records/number_issuer.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/attempt.hpp"
#include "production/job/field.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

// Numbers are stored without their kind, and those below this one are far more likely to be serial numbers.
constexpr std::uint64_t lowest_likely_mac = 1 << 24;

Error out_of_date(const fs::path& counters, const Sequence& sequence, std::optional<std::uint64_t> highest) {
    const auto text = [&](std::uint64_t number) {
        return sequence.of_macs ? format_mac(number) : std::to_string(number);
    };
    std::string reached = "is further on";
    std::string remedy = "give the field a new name and a range that no unit has had";
    if (!sequence.row_digests.empty()) {
        reached = fmt::format("has reached row {}", highest.value_or(0));
        remedy = "go on with a CSV file of a new name that holds only rows that no unit has had";
    } else if (highest && !sequence.secret) {
        reached = "has reached " + text(*highest);
        remedy =
            fmt::format("raise `first` above {}, with a margin for units that were killed and never logged",
                        text(*highest));
    }
    return {Failure::refused,
            fmt::format("{} is missing or out of date: earlier units show that {} {}", counters.string(),
                        sequence.name, reached),
            "put the newest counters file back, or " + remedy};
}

}  // namespace

NumberIssuer::NumberIssuer(fs::path counters, fs::path log, const std::vector<Sequence>& sequences,
                           bool simulated)
    : counters_(std::move(counters)),
      log_(std::move(log)),
      sequences_(sequences),
      simulated_(simulated),
      follower_(log_) {
    for (const Sequence& sequence : sequences_) history_[sequence.name];
}

std::vector<NumberIssuer::Claim> NumberIssuer::claims_of(const TakenNumbers& taken) {
    std::vector<Claim> claims(taken.lowest.begin(), taken.lowest.end());
    claims.insert(claims.end(), taken.secret_draws.begin(), taken.secret_draws.end());
    return claims;
}

// Numbers outside a sequence's range are another job's business.
void NumberIssuer::note_issued(const std::string& name, std::uint64_t lowest, std::uint64_t highest) {
    for (const Sequence& sequence : sequences_) {
        const bool same_kind = sequence.name == name || (sequence.of_macs && lowest >= lowest_likely_mac);
        History& history = history_.at(sequence.name);
        if (!same_kind || highest < sequence.first || lowest > sequence.last || history.highest >= highest)
            continue;
        history.highest = highest;
        history.highest_as = name;
    }
}

void NumberIssuer::read_log() {
    follower_.read_new([&](const TakenNumbers& taken, bool simulated) {
        for (const auto& [name, lowest] : taken.lowest) {
            // A record without counts is taken to have had today's step.
            const auto own = std::ranges::find(sequences_, name, &Sequence::name);
            const std::uint64_t count = taken.counts.contains(name) ? taken.counts.at(name)
                                        : own != sequences_.end()   ? own->step
                                                                    : 1;
            note_issued(name, lowest, lowest + count - 1);
        }
        for (const auto& [name, draws] : taken.secret_draws) {
            if (history_.contains(name)) history_[name].draws = std::max(history_[name].draws, draws);
        }
        for (const Claim& claim : claims_of(taken)) {
            if (in_progress_.contains(claim)) in_progress_[claim] = true;
            if (!history_.contains(claim.first)) continue;
            History& history = history_[claim.first];
            (simulated ? history.simulated : history.real) = true;
        }
    });
}

// The log comes first: whatever another process has logged by now, it reserved before.
CounterMap NumberIssuer::load() {
    if (sequences_.empty()) return {};
    read_log();
    CounterMap counters = load_counters(counters_);
    for (const auto& [name, counter] : counters) {
        if (counter.next != 0) note_issued(name, std::min(counter.since, counter.next - 1), counter.next - 1);
    }
    return counters;
}

std::uint64_t NumberIssuer::checked_next(const Sequence& sequence, const CounterMap& counters) const {
    const History& history = history_.at(sequence.name);
    const Counter counter = counters.contains(sequence.name) ? counters.at(sequence.name) : Counter{};
    if (simulated_ && (history.real || counter.drawn_by == DrawnBy::hardware)) {
        throw Error(Failure::refused,
                    fmt::format("real units have drawn from {}, so the simulator may not", sequence.name),
                    "try the job in a copy with `counters` and `log` files of its own");
    }
    const std::uint64_t next = next_number(sequence, counters);
    if (history.highest >= next && history.highest_as != sequence.name) {
        throw Error(Failure::refused,
                    fmt::format("addresses in the range of {} have already been issued as {}", sequence.name,
                                history.highest_as),
                    "give the field a range that no other field or job has used");
    }
    if (history.draws > counter.draws) throw out_of_date(counters_, sequence, std::nullopt);
    if (history.highest >= next) throw out_of_date(counters_, sequence, history.highest);
    require_numbers_left(sequence, next);
    return next;
}

Numbers NumberIssuer::next() {
    const std::scoped_lock guard(mutex_);
    const CounterMap counters = load();
    Numbers numbers;
    for (const Sequence& sequence : sequences_) numbers[sequence.name] = checked_next(sequence, counters);
    return numbers;
}

std::vector<std::string> NumberIssuer::drawn_by_simulator() {
    const std::scoped_lock guard(mutex_);
    std::vector<std::string> names;
    for (const auto& [name, counter] : load()) {
        if (simulated_ || !history_.contains(name)) continue;
        const History& history = history_.at(name);
        if (counter.drawn_by == DrawnBy::unknown ? history.simulated && !history.real
                                                 : counter.drawn_by == DrawnBy::simulator)
            names.push_back(name);
    }
    return names;
}

Numbers NumberIssuer::reserve(UnitRecord& record) {
    if (sequences_.empty()) return {};
    const std::scoped_lock guard(mutex_);
    const CountersLock lock(counters_);
    CounterMap counters = load();
    Numbers numbers;
    for (const Sequence& sequence : sequences_) numbers[sequence.name] = checked_next(sequence, counters);
    for (const Sequence& sequence : sequences_) {
        const std::uint64_t number = numbers.at(sequence.name);
        Counter& counter = counters[sequence.name];
        counter = {.next = number + sequence.step,
                   .rows_digest = sequence.row_digests.empty() ? "" : sequence.row_digests.at(number - 1),
                   .draws = counter.draws + 1,
                   .drawn_by = simulated_ ? DrawnBy::simulator : DrawnBy::hardware,
                   .since = number == counter.next ? counter.since : number};
    }
    lock.store(counters);
    for (const Sequence& sequence : sequences_) {
        const Counter& counter = counters.at(sequence.name);
        note_issued(sequence.name, numbers.at(sequence.name), counter.next - 1);
        if (sequence.secret) {
            record.taken.secret_draws[sequence.name] = counter.draws;
        } else {
            record.taken.lowest[sequence.name] = numbers.at(sequence.name);
            record.taken.counts[sequence.name] = sequence.step;
        }
    }
    for (const Claim& claim : claims_of(record.taken)) in_progress_[claim] = false;
    return numbers;
}

void NumberIssuer::log(UnitRecord& record) {
    const std::vector<Claim> claims = claims_of(record.taken);
    if (claims.empty()) return append_record(log_, record);
    const std::scoped_lock guard(mutex_);
    std::optional<CountersLock> lock;  // Keeps other processes out between the check and the record.
    std::optional<Error> error = attempt([&] {
        lock.emplace(counters_);
        read_log();
    });
    for (const Claim& claim : claims) {
        if (const auto held = in_progress_.extract(claim); !held || !held.mapped()) continue;
        error = Error(
            Failure::refused,
            fmt::format(
                "another process has issued the same {}: {} was replaced, or is not the one that it uses",
                claim.first, counters_.string()),
            "let all who share the log share one counters file, and then program this unit again");
    }
    if (error && !record.error) record.fail(*error);
    append_record(log_, record);
}

}  // namespace flashtool
