#include "diagnose/doctor.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/units.hpp"
#include "diagnose/checklist.hpp"
#include "diagnose/wire_levels.hpp"
#include "link/clockings.hpp"
#include "nor/prepared_chip.hpp"
#include "nor/protection.hpp"
#include "nor/wake.hpp"
#include "ops/journal/journals.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t latency_samples = 31;
constexpr Duration latency_time = 250ms;
constexpr Duration slow_round_trip = 2ms;
constexpr Duration trial_time = 60ms;
constexpr std::uint64_t trial_bytes = 256;
constexpr std::int64_t trial_ids = 32;

class Doctor {
public:
    Doctor(Bus& bus, const Monitor& monitor, const std::function<ChipInHand()>& identify)
        : bus_(bus), monitor_(monitor), identify_(identify) {}

    Diagnosis examine() {
        step(Check::adapter, "adapter", [&] { return adapter(); });
        if (Gpio* gpio = bus_.gpio(); gpio != nullptr && !step(Check::other, "idle lines", [&] {
                                          return judge_idle_lines(bus_, *gpio, monitor_.wording());
                                      }))
            return std::move(diagnosis_);
        step(Check::other, "latency", [&] { return latency(); });
        if (Gpio* gpio = bus_.gpio())
            step(Check::other, "driven lines", [&] { return judge_driven_lines(bus_, *gpio); });
        if (!step(Check::chip, "chip", [&] { return chip(); }) ||
            !step(Check::voltage, "voltage", [&] { return voltage(); }))
            return std::move(diagnosis_);
        step(Check::clock, "clock", [&] { return clocks(); });
        step(Check::dual, "dual", [&] { return lanes(Lanes::two); });
        step(Check::quad, "quad", [&] { return lanes(Lanes::four); });
        step(Check::protection, "protection", [&] { return protection(); });
        identify_().journals.warn_of_waiting();
        return std::move(diagnosis_);
    }

private:
    // False after a failure.
    bool step(Check check, const char* name, const std::function<Finding()>& look) {
        monitor_.stop_if_cancelled();
        Finding finding;
        try {
            finding = look();
        } catch (const Error& error) {
            if (error.failure() == Failure::cancelled || error.failure() == Failure::usage) throw;
            finding = failed(name, error.worded(monitor_.wording()));
        }
        finding.name = name;
        finding.check = check;
        return diagnosis_.findings.emplace_back(std::move(finding)).verdict != Verdict::fail;
    }

    [[nodiscard]] std::string words(const Phrase& text) const { return text.words(monitor_.wording()); }
    Flash& flash() { return identify_().chip.flash(); }

    Finding adapter() {
        const BusFacts& facts = bus_.facts();
        std::string detail = fmt::format("{} ({}) is open", facts.name, facts.place());
        if (facts.cannot_float) detail += "; it cannot float the bus, so unclip it before the board starts";
        if (facts.hazard.empty()) return {.detail = detail};
        return {"", Verdict::warn, detail + "; " + facts.hazard, facts.hazard_hint};
    }

    Finding latency() {
        std::vector<Duration> times;
        for (const Duration end = bus_.now() + latency_time;
             times.size() < latency_samples && bus_.now() < end;) {
            const Duration start = bus_.now();
            bus_.run({query(opcode::read_status, 1)});
            times.push_back(bus_.now() - start);
        }
        std::ranges::sort(times);
        const Duration median = times[times.size() / 2];
        Finding finding{.detail = fmt::format("a round trip takes {}, and at worst {}",
                                              format_duration(median), format_duration(times.back()))};
        if (median < slow_round_trip) return finding;
        finding.verdict = Verdict::warn;
        finding.hint = "small writes will be slow; " + bus_.facts().latency_hint;
        return finding;
    }

    // A chip is woken only if it is silent, and suspended work stays suspended.
    Finding chip() {
        const Bytes id = bus_.run({query(opcode::read_id, 3)});
        const bool silent = may_be_silence(id);
        leave_modes(bus_);
        if (bus_.gpio() != nullptr &&
            all_are(bus_.run({query(opcode::read_id, 3), query(opcode::read_status, 1)}), 0xFF))
            throw explain_silence(*bus_.gpio());
        const Part& part = flash().part();
        Finding finding{.detail =
                            fmt::format("{} {} ({}), {}", part.vendor, part.name,
                                        format_hex(flash().identity().jedec_id), format_size(part.size))};
        if (silent) finding.detail += "; it was asleep or in another mode, and has been woken";
        if (!flash().suspended()) return finding;
        return {"", Verdict::warn, finding.detail + "; an erase or program is suspended",
                words(phrase("finish it with {}", Action::resume))};
    }

    Finding voltage() {
        flash().require_voltage();
        const auto& supply = flash().part().supply;
        const std::string level =
            words(phrase("{} is {} V", Setting::voltage, fmt::format("{:g}", flash().options().voltage)));
        if (!supply)
            return {"", Verdict::warn, "the part's supply range is not known; " + level,
                    "look it up in the datasheet"};
        return {.detail = fmt::format("the part runs on {}; {}", to_string(*supply), level)};
    }

    ClockTrial try_clock(Clocking clocking, const Batch& round, ByteView expected) {
        ClockTrial trial{bus_.set_clocking(clocking)};
        bus_.limit_command_clock(clocking.rate);
        const Duration round_time = bus_.duration_of(round);
        for (Duration spent{}; spent < trial_time; spent += round_time) {
            const Bytes found = bus_.run(round);
            trial.bits += 8 * found.size();
            for (std::size_t n = 0; n < found.size(); ++n)
                trial.wrong_bits += std::popcount<std::uint8_t>(found[n] ^ expected[n]);
        }
        return trial;
    }

    // The ID has both levels even where the chip is blank.
    Finding clocks() {
        Link& link = flash().link();
        Batch round(std::clamp<std::int64_t>(trial_time / bus_.duration(link.id_check()), 1, trial_ids),
                    link.id_check());
        if (!flash().suspended()) {
            round.push_back(read_op(one_lane(flash().part()).read,
                                    {0, std::min<std::uint64_t>(trial_bytes, bus_.facts().max_data)}));
            round.back().address_bytes =
                flash().part().size > 16 * MiB || read_address_state(flash()).four_bytes ? 4 : 3;
        }
        const Bytes expected = link.agreed(round);
        const Hertz limit =
            std::min(flash().part().max_clock,
                     one_lane(flash().part()).read.max_clock.value_or(flash().part().max_clock));
        for (const Clocking clocking : clockings_up_to(bus_.facts(), limit)) {
            if (monitor_.cancelled()) break;
            const ClockTrial trial = try_clock(clocking, round, expected);
            if (clocking.falling_edge) {
                diagnosis_.clocks.back().wrong_bits_on_falling_edge = trial.wrong_bits;
            } else {
                diagnosis_.clocks.push_back(trial);
            }
        }
        for (const ClockTrial& trial : diagnosis_.clocks) {
            if (!trial.clean()) diagnosis_.clean_clock.reset();
            if (trial.clean() && !diagnosis_.clean_clock) diagnosis_.clean_clock = trial.clock;
        }
        link.restore_clock();
        monitor_.stop_if_cancelled();
        const char* advice = "shorten the wires, and give SCK and MISO a ground wire beside them";
        if (!diagnosis_.clean_clock)
            return failed("", {Failure::link, "bits are read wrongly at every clock", advice});
        const Hertz clean = *diagnosis_.clean_clock;
        if (link.clock() > clean) link.limit_clock(clean);
        if (const ClockTrial& top = diagnosis_.clocks.front(); clean == top.clock) {
            return {.detail = fmt::format(
                        "clean at every clock up to {}{}", format_frequency(clean),
                        top.wrong_bits == 0 ? "" : ", where MISO is late and needs the falling edge")};
        }
        return {
            "", Verdict::warn,
            fmt::format("bits are read wrongly above {0}; the highest clean clock is {0}",
                        format_frequency(clean)),
            words(phrase("use {}; for more, {}", SettingUse{Setting::clock, std::uint64_t{clean}}, advice))};
    }

    [[nodiscard]] Phrase reason_to_skip(Lanes lanes) {
        const Part& part = flash().part();
        const BusFacts& facts = bus_.facts();
        if (!has(part, lanes == Lanes::four ? Feature::quad : Feature::dual))
            return "the part is not known to have it";
        if (lanes > facts.lanes) return facts.lanes_hint;
        if (!facts.quad_declared && lanes == Lanes::four) return quad_pins_hint();
        if (!facts.quad_declared && flash().options().voltage < 2.5)
            return phrase("few level shifters work both ways; try a read with {}",
                          SettingUse{Setting::io, "dual"});
        if (flash().suspended()) return "an operation is suspended";
        const StatusWord qe = lanes == Lanes::four ? part.quad_enable.value_or(0) : 0;
        if ((flash().read_status() & qe) != qe && !part.status.has_volatile_write)
            return phrase("QE is 0, and has no volatile copy; try a read with {}",
                          SettingUse{Setting::io, "quad"});
        return "";
    }

    Finding lanes(Lanes lanes) {
        if (const Phrase reason = reason_to_skip(lanes); !reason.empty())
            return {"", Verdict::skip, words(reason)};
        // Where only the data is wide, a dead lane cannot spoil the address too.
        const bool quad = lanes == Lanes::four;
        const IoMode narrow = quad ? IoMode::quad_output : IoMode::dual_output;
        const bool has_narrow = std::ranges::count(flash().part().reads, narrow, &ReadCommand::mode) != 0;
        const IoMode wide = quad ? IoMode::quad_io : IoMode::dual_io;
        Journal journal = identify_().journals.start();
        PreparedChip prepared(flash(), journal, {has_narrow ? narrow : wide});
        const bool proven = prepared.array().lanes_proven();
        prepared.finish();
        if (!proven)
            return {"", Verdict::skip, "a blank chip cannot show a dead wire; write some data first"};
        return {.detail = fmt::format("IO0 to IO{} each carried a 0 and a 1", width(lanes) - 1)};
    }

    Finding protection() {
        const std::string lock = describe_status_lock(flash().part().status, flash().read_status());
        const std::string locked = lock.empty() ? "" : "; the status registers are " + lock;
        try {
            const Ranges ranges = protected_ranges(flash());
            if (ranges.empty()) return {.detail = "nothing is protected" + locked};
            return {"", Verdict::warn, to_string(ranges) + " is protected" + locked,
                    words(phrase("write with {}, or use {}", Setting::unprotect, Action::clear_protection))};
        } catch (const Error& error) {
            if (error.failure() == Failure::adapter) throw;
            return {"", Verdict::skip, words(error.cause()) + locked};
        }
    }

    Bus& bus_;
    const Monitor& monitor_;
    const std::function<ChipInHand()>& identify_;
    Diagnosis diagnosis_;
};

}  // namespace

Diagnosis diagnose(Bus& bus, const Monitor& monitor, const std::function<ChipInHand()>& identify) {
    return Doctor(bus, monitor, identify).examine();
}

}  // namespace flashtool
