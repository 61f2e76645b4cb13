#include "production/run_job.hpp"

#include <fmt/format.h>

#include <mutex>

#include "base/monitor.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/adapters.hpp"
#include "production/records/number_issuer.hpp"
#include "production/unit.hpp"

namespace flashtool {
namespace {

// What the sockets share.
class SharedRun {
public:
    SharedRun(const Job& its_job, const RunOptions& its_options, const RunEvents& its_events,
              NumberIssuer& its_issuer)
        : job(its_job), options(its_options), events(its_events), issuer(its_issuer) {}

    // Units in progress are finished, and no other is begun.
    void halt(const Error& reason) {
        const std::scoped_lock lock(mutex_);
        if (!reason_) reason_ = reason;
    }
    std::optional<Error> reason() {
        const std::scoped_lock lock(mutex_);
        return reason_;
    }
    bool over() {
        const std::scoped_lock lock(mutex_);
        return reason_ || begun_ == options.count;
    }
    bool claim_unit() {
        const std::scoped_lock lock(mutex_);
        if (reason_ || begun_ == options.count) return false;
        ++begun_;
        return true;
    }
    void return_unit() {
        const std::scoped_lock lock(mutex_);
        --begun_;
    }

    // Runs `action`, and halts every socket if it fails.
    template <typename Action>
    auto halting_on_error(const Action& action) {
        try {
            return action();
        } catch (const Error& error) {
            halt(error);
            throw;
        }
    }

    const Job& job;
    const RunOptions& options;
    const RunEvents& events;
    NumberIssuer& issuer;

private:
    std::mutex mutex_;
    std::optional<Error> reason_;
    std::uint64_t begun_ = 0;
};

// The unit that passed last in a socket.
struct Pass {
    std::string uid;
    Numbers numbers;
};

class SocketRunner {
public:
    SocketRunner(SharedRun& run, std::size_t index, Socket socket)
        : run_(run),
          job_(run.job),
          index_(index),
          socket_(std::move(socket)),
          options_(
              options_for(socket_, {.chip = job_.chip, .trace = {run.options.trace, job_.has_secrets()}})),
          callbacks_(run.events.callbacks(index)) {
        if (run.events.wording) callbacks_.wording = run.events.wording(options_);
    }

    void run() {
        const auto error = attempt([&] { run_.options.loop ? run_loop() : run_once(); });
        if (!error) return;
        const Error worded = error->worded(callbacks_.wording);
        if (!options_.in_gang) worded.rethrow();
        if (!run_.reason()) {
            Monitor(callbacks_).warning(worded.cause());
            run_.events.state(index_, SocketState::lost);
        }
        throw worded.reworded(phrase("socket {}: {}", socket_.name, worded.cause()), worded.remedy());
    }

private:
    void run_once() {
        UnitRecord record = new_record();
        record.error = attempt([&] { open(); });
        if (record.error) {
            if (socket_.name.empty()) record.error->rethrow();  // No socket, so no unit.
            return finish(record);
        }
        // After a failure, the destructor releases the adapter as well as it can.
        if (!run_unit(false)) programmer_->close();
    }

    void run_loop() {
        open();
        for (Removal removal = Removal::removed; removal != Removal::stopped;) {
            const bool reseated = removal == Removal::reseated;
            if (!reseated || job_.station.start) {
                run_.events.state(
                    index_, job_.station.start ? SocketState::awaiting_button : SocketState::awaiting_chip);
                if (!station_->await_unit()) break;
            }
            if (!run_.claim_unit()) break;
            if (const auto error = run_unit(reseated); error && error->failure() == Failure::adapter)
                error->rethrow();
            if (run_.over()) break;
            // Stops before the operator seats a chip that could get no number.
            run_.halting_on_error([&] { run_.issuer.next(); });
            removal = station_->await_removal([this] { return passed_chip_is_still_seated(); });
        }
        programmer_->close();
    }

    void open() {
        Callbacks timed = callbacks_;
        timed.progress = [this](const Progress& progress) {
            if (stopwatch_) stopwatch_->spent_on(to_string(progress.phase));
            if (callbacks_.progress && !watching_) callbacks_.progress(progress);
        };
        timed.message = [this](Severity severity, std::string_view text) {
            if (callbacks_.message && !watching_) callbacks_.message(severity, text);
        };
        programmer_.emplace(options_, timed);
        if (socket_.name.empty()) socket_.name = name_in_a_gang(socket_.adapter, programmer_->link().socket);
        station_.emplace(programmer_->bench(), job_.station,
                         [this] { return run_.over() || Monitor(callbacks_).cancelled(); });
    }

    // True also where that cannot be told, or does not matter because the socket shows a failure.
    bool passed_chip_is_still_seated() {
        if (!shows_pass_ || !last_pass_ || last_pass_->uid.empty()) return true;
        std::string uid;
        watching_ = true;
        attempt([&] { uid = format_hex(programmer_->unique_id_if_any()); });
        watching_ = false;
        return uid == last_pass_->uid;
    }

    [[nodiscard]] UnitRecord new_record() const {
        UnitRecord record{.tool = version(),
                          .job = job_.name,
                          .job_sha256 = job_.sha256,
                          .socket = socket_.name,
                          .simulated = is_simulator(socket_.adapter.adapter)};
        for (const JobImage& image : job_.images) record.images.push_back(image.digest);
        return record;
    }

    // Unique IDs can be cloned, so the chip must also hold all that the last one was given. Without an ID, a
    // chip that has been out for the settling time always counts as a new one.
    bool has_just_passed(const UnitRecord& record, bool reseated) {
        return last_pass_ && record.uid == last_pass_->uid && (reseated || !record.uid.empty()) &&
               unit_is_finished(job_, last_pass_->numbers, *programmer_, record);
    }

    // The numbers that the chip was given; none for the one that has just passed, which keeps its own.
    std::optional<Numbers> program(UnitRecord& record, bool reseated) {
        station_->begin_unit();
        identify_unit(job_, *programmer_, record);
        if (has_just_passed(record, reseated)) return std::nullopt;
        stopwatch_->spent_on("identify");
        Numbers numbers = run_.halting_on_error([&] { return run_.issuer.reserve(record); });
        program_unit(job_, run_.options.permanent, numbers, *programmer_, *stopwatch_, record);
        return numbers;
    }

    // Why the unit failed, if it did.
    std::optional<Error> run_unit(bool reseated) {
        run_.events.state(index_, SocketState::working);
        programmer_->forget_chip();
        const Bench bench = programmer_->bench();
        const Duration start = bench.now();
        UnitRecord record = new_record();
        stopwatch_.emplace(bench);
        std::optional<Numbers> numbers;
        const auto failure = attempt([&] { numbers = program(record, reseated); });
        record.total = bench.now() - start;
        record.phases = stopwatch_->phases();
        stopwatch_.reset();
        const LinkInfo link = programmer_->link();
        record.clock = link.clock;
        record.retries = link.retries;
        record.chip_changed = link.chip_changed;
        if (failure) record.fail(*failure);
        if (failure || numbers) {
            finish(record);
        } else {
            run_.return_unit();
            run_.events.state(index_, SocketState::already_passed);
            Monitor(callbacks_).warning("this chip has just passed, and is left as it is; take it out");
        }
        shows_pass_ = !record.error;
        if (shows_pass_ && numbers) last_pass_ = {record.uid, std::move(*numbers)};
        // If the adapter is lost, the unit's own error says so already.
        const auto error = attempt([&] { station_->end_unit(shows_pass_); });
        if (error && !record.error) error->rethrow();
        return record.error;
    }

    // A unit that cannot be logged fails.
    void finish(UnitRecord& record) {
        record.time = utc_now();
        if (record.error) record.error = record.error->worded(callbacks_.wording);
        if (const auto error = attempt([&] { run_.issuer.log(record); })) {
            record.fail(error->reworded("the unit has no record: " + error->cause(), error->remedy())
                            .worded(callbacks_.wording));
            run_.halt(*record.error);
        }
        run_.events.finished(index_, record);
    }

    SharedRun& run_;
    const Job& job_;
    std::size_t index_;
    Socket socket_;
    Options options_;
    Callbacks callbacks_;
    std::optional<Stopwatch> stopwatch_;
    std::optional<Programmer> programmer_;
    std::optional<Station> station_;
    std::optional<Pass> last_pass_;
    bool shows_pass_ = false;
    bool watching_ = false;  // For the chip's removal, when a failed read is nothing to report.
};

void check_before_run(const Job& job, const RunOptions& options) {
    for (const PartPlan& plan : job.parts) {
        const std::string bits =
            join({plan.steps.protect_for_good, plan.steps.locks_for_good},
                 plan.steps.protect_for_good.empty() || plan.steps.locks_for_good.empty() ? "" : ", ");
        if (options.permanent || (bits.empty() && !plan.burns_otp)) continue;
        throw Error(Failure::refused,
                    fmt::format("the job {} on the {}, which can never be undone",
                                bits.empty() ? "writes OTP" : "sets " + bits, plan.part.name),
                    "add --permanent if you mean it");
    }
    if (options.loop && job.station.power && !job.station.start) {
        throw Error(Failure::usage, "--loop cannot see a chip while its power is off",
                    "add a start button to the job's [station], or leave out power");
    }
}

bool runs_on_simulator(const Job& job) {
    const auto simulated = std::ranges::count_if(job.sockets.adapters, is_simulator);
    if (simulated != 0 && simulated != std::ssize(job.sockets.adapters) && !job.sequences.empty()) {
        throw Error(Failure::usage, "simulated and real sockets cannot share the job's counters",
                    "leave out the simulated ones");
    }
    return simulated != 0;
}

Numbers check_numbers(NumberIssuer& issuer, const std::function<void(std::string_view)>& warning) {
    Numbers next = issuer.next();
    if (const auto names = issuer.drawn_by_simulator(); !names.empty()) {
        warning(fmt::format("simulated units have drawn from {}; real units go on from where those stopped",
                            join(names)));
    }
    return next;
}

}  // namespace

Numbers preview_numbers(const Job& job, const std::function<void(std::string_view)>& warning) {
    NumberIssuer issuer(job.counters, job.log, job.sequences, runs_on_simulator(job));
    return check_numbers(issuer, warning);
}

std::optional<Error> run_job(const Job& job, const std::vector<Socket>& sockets, const RunOptions& options,
                             const RunEvents& events) {
    check_before_run(job, options);
    NumberIssuer issuer(job.counters, job.log, job.sequences, runs_on_simulator(job));
    check_numbers(issuer, events.warning);
    prepare_log(job.log);
    SharedRun run(job, options, events, issuer);
    const auto lost =
        run_gang(sockets.size(), [&](std::size_t index) { SocketRunner(run, index, sockets[index]).run(); });
    return run.reason() ? run.reason() : lost;
}

}  // namespace flashtool
