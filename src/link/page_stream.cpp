#include "link/page_stream.hpp"

#include "base/units.hpp"
#include "link/pipeline.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Long enough to hide a slow host, short enough to learn and to stop promptly.
constexpr Duration batch_time = 16ms;
constexpr std::int64_t most_turns = 64;
constexpr std::int64_t turns_while_learning = 4;
constexpr std::size_t gate_readings = 3;

using Taken = std::function<void(Range piece, bool went_busy)>;

// Write-enable, the page and status reads, as in flashrom. A write-enable that is missed shows when the page
// is verified. A status read that just misses the end costs a round trip, so the second is put off until nine
// pages in ten are done.
void program_in_turn(Bus& bus, PageCommands& commands, Timing time, std::span<const Range> pieces,
                     const Taken& taken) {
    Duration usually_done = time.typical / 4;
    for (const Range piece : pieces) {
        Batch batch = commands.enable();
        batch.push_back(commands.program(piece));
        bus.run(batch);
        int busy_readings = 0;
        const bool went_busy = commands.finish(piece, [&](Duration waited) {
            if (++busy_readings == 1 && waited < usually_done) bus.sleep(usually_done - waited);
        });
        usually_done =
            std::clamp(scaled(usually_done, busy_readings > 1 ? 1.045 : 0.995), time.typical / 8, time.worst);
        taken(piece, went_busy);
    }
}

class PageStream {
public:
    PageStream(Bus& bus, Pacer& pacer, PageCommands& commands, const PageRules& rules,
               std::span<const Range> pieces, const Taken& taken)
        : bus_(bus), pacer_(pacer), commands_(commands), rules_(rules), taken_(taken), fresh_(pieces) {}

    void run() {
        Pipeline pipeline(bus_);
        while (!fresh_.empty() || !again_.empty()) {
            submit(pipeline);
            if (rules_.plain || (fresh_.empty() && again_.empty())) pipeline.drain();
            if (rules_.plain && timing_) finish_page();
            if (error_reading_ || overdue()) break;
        }
        pipeline.drain();
        if (error_reading_ || !fresh_.empty() || !again_.empty())
            commands_.give_up(latest_, error_reading_, now_ - started_);
        wait_until_idle();
    }

    void wait_until_idle() { commands_.finish(latest_); }

private:
    struct Turn {
        Range piece;
        Duration sending;
    };

    void finish_page() {
        const Duration start = bus_.now();
        wait_until_idle();
        see(true, now_ += bus_.now() - start);
    }

    [[nodiscard]] bool overdue() const { return now_ - started_ > rules_.deadline + 4 * turn_time_; }

    // As many of `most` readings as fit into `time` at this clock.
    [[nodiscard]] Op readings_over(Duration time, std::size_t most) const {
        Op op = commands_.poll(1, time);
        const Duration allowed = scaled(bus_.duration(op), 1.05);
        op.in = most;
        while (op.in > 1 && bus_.duration(op) > allowed) op.in /= 2;
        return op;
    }

    // The wait can be no better than the readings near its end, so half of them go there if the bus has time.
    [[nodiscard]] Batch watch_ops() const {
        const Duration wait = pacer_.wait();
        const Duration end = wait / 7;
        const Duration one_reading = bus_.duration(commands_.poll(1, {}));
        if (end < Pacer::readings / 4 * one_reading) return {readings_over(wait, Pacer::readings)};
        return {readings_over(wait - end, Pacer::readings / 2), readings_over(end, Pacer::readings / 2)};
    }

    Range next_piece() {
        if (again_.empty()) return std::exchange(fresh_, fresh_.subspan(1)).front();
        const Range piece = again_.front();
        again_.pop_front();
        return piece;
    }

    void submit(Pipeline& pipeline) {
        const Batch watch = watch_ops();
        const Duration wait = pacer_.wait();
        const std::size_t readings = watch.front().in + (watch.size() > 1 ? watch.back().in : 0);
        const std::int64_t count =
            rules_.plain ? 1
                         : std::clamp<std::int64_t>(batch_time / std::max(turn_time_, wait), 1,
                                                    pacer_.settled() ? most_turns : turns_while_learning);
        Batch batch;
        std::vector<Turn> turns;
        while (std::ssize(turns) < count && !(fresh_.empty() && again_.empty())) {
            const Range piece = next_piece();
            Duration sending{};
            Batch turn = commands_.enable();
            turn.insert(turn.end(), {commands_.read_enabled(gate_readings), commands_.program(piece)});
            for (Op& op : turn) {
                sending += bus_.duration(op);
                batch.push_back(std::move(op));
            }
            batch.insert(batch.end(), watch.begin(), watch.end());
            turns.push_back({piece, sending});
            sending_ = std::max(sending_, sending);
        }
        turn_time_ = sending_ + wait;
        pipeline.submit(batch, [this, turns, watch, readings](ByteView reply) {
            for (const Turn& turn : turns) {
                follow(turn, reply.first(gate_readings), reply.subspan(gate_readings, readings), watch);
                reply = reply.subspan(gate_readings + readings);
            }
            pacer_.update(sending_, bus_.facts().keeps_time && !rules_.plain && rules_.may_hurry);
        });
    }

    // Replays one turn on a timeline that counts only the time in the adapter.
    void follow(const Turn& turn, ByteView gate, ByteView readings, const Batch& watch) {
        const bool was_taken = commands_.is_enabled(gate);
        // A chip that became ready only after the write-enable was not ready in time.
        see(was_taken, now_);
        now_ += turn.sending;
        if (was_taken) {
            latest_ = turn.piece;
            started_ = seen_busy_ = now_;
            timing_ = true;
        } else {
            again_.push_back(turn.piece);
        }
        auto reading = readings.begin();
        for (const Op& op : watch) {
            const auto count = static_cast<std::int64_t>(op.in);
            for (std::int64_t n = 1; n <= count; ++n)
                see(commands_.is_ready(*reading++), now_ + op.spread * n / count);
            now_ += op.spread;
        }
        // Error bits stay until they are cleared, which tells them from noise.
        const bool failed = commands_.shows_failure(readings.back());
        if (failed && std::exchange(suspect_, true)) error_reading_ = readings.back();
        suspect_ = failed;
        if (was_taken) taken_(turn.piece, readings.front() != 0xFF && !commands_.is_ready(readings.front()));
    }

    void see(bool ready, Duration time) {
        if (!timing_) return;
        if (ready) pacer_.observe(seen_busy_ - started_, time - started_);
        timing_ = !ready;
        seen_busy_ = time;
    }

    Bus& bus_;
    Pacer& pacer_;
    PageCommands& commands_;
    const PageRules& rules_;
    const Taken& taken_;
    std::span<const Range> fresh_;
    std::deque<Range> again_;

    Duration sending_{};
    Duration turn_time_{};
    Range latest_ = fresh_.front();  // The piece that the chip took last,
    Duration started_{};             // when it did,
    Duration seen_busy_{};           // when it was last seen working on it,
    bool timing_ = false;            // and whether it still was.
    Duration now_{};
    bool suspect_ = false;
    std::optional<std::uint8_t> error_reading_;
};

}  // namespace

void stream_pages(Bus& bus, Pacer& pacer, PageCommands& commands, const PageRules& rules,
                  std::span<const Range> pieces, const Taken& taken) {
    if (pieces.empty()) return;
    if (rules.plain && bus.facts().waits_for_each_answer)
        return program_in_turn(bus, commands, rules.time, pieces, taken);
    PageStream stream(bus, pacer, commands, rules, pieces, taken);
    try {
        stream.run();
    } catch (const Error& error) {
        if (error.failure() == Failure::cancelled) stream.wait_until_idle();
        throw;
    }
}

}  // namespace flashtool
