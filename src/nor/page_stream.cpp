#include "nor/page_stream.hpp"

#include <fmt/format.h>

#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Long enough to hide a slow host, short enough to learn and to stop promptly.
constexpr Duration batch_time = 16ms;
constexpr std::int64_t most_turns = 64;
constexpr std::int64_t turns_while_learning = 4;
constexpr std::size_t gate_readings = 3;

std::string page_program_name(Range piece) {
    return fmt::format("the page program at {:#08x}", piece.offset);
}

// Returns whether the chip was seen busy. One that has ignored the page is not left write-enabled.
bool finish_page_program(Flash& flash, Range piece, const std::function<void(Duration)>& tick = {}) {
    const Flash::Wait wait = flash.wait_ready(flash.part().program_time, page_program_name(piece), tick);
    if (wait.may_be_write_enabled) flash.bus().run({command(opcode::write_disable)});
    return wait.saw_busy;
}

// Write-enable, the page and status reads, as in flashrom. A write-enable that is missed shows when the page
// is verified. A status read that just misses the end costs a round trip, so the second is put off until nine
// pages in ten are done.
void program_in_turn(Flash& flash, std::span<const Range> pieces, const PageSource& source) {
    const Timing time = flash.part().program_time;
    Duration usually_done = time.typical / 4;
    for (const Range piece : pieces) {
        Batch batch = source.selection;
        batch.insert(batch.end(), {command(opcode::write_enable), source.program(piece)});
        flash.bus().run(batch);
        int busy_readings = 0;
        const bool went_busy = finish_page_program(flash, piece, [&](Duration waited) {
            if (++busy_readings == 1 && waited < usually_done) flash.bus().sleep(usually_done - waited);
        });
        usually_done =
            std::clamp(scaled(usually_done, busy_readings > 1 ? 1.045 : 0.995), time.typical / 8, time.worst);
        source.taken(piece, went_busy);
    }
}

class PageStream {
public:
    PageStream(Flash& flash, Pacer& pacer, std::span<const Range> pieces, const PageSource& source)
        : flash_(flash), bus_(flash.bus()), pacer_(pacer), fresh_(pieces), source_(source) {}

    void run() {
        Pipeline pipeline(bus_);
        while (!fresh_.empty() || !again_.empty()) {
            submit(pipeline);
            if (source_.plain || (fresh_.empty() && again_.empty())) pipeline.drain();
            if (source_.plain && timing_) finish_page();
            if (error_reading_ || overdue()) break;
        }
        pipeline.drain();
        if (error_reading_) flash_.check_error_bits(*error_reading_, what());
        if (!fresh_.empty() || !again_.empty()) flash_.give_up(what(), now_ - started_);
        wait_until_idle();
    }

    void wait_until_idle() { finish_page_program(flash_, latest_); }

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

    [[nodiscard]] std::string what() const { return page_program_name(latest_); }
    [[nodiscard]] bool overdue() const {
        return now_ - started_ > Flash::deadline(flash_.part().program_time) + 4 * turn_time_;
    }

    // As many of `most` readings as fit into `time` at this clock.
    [[nodiscard]] Op readings_over(Duration time, std::size_t most) const {
        Op op = status_poll(flash_.part().readiness.opcode, 1, time);
        const Duration allowed = scaled(bus_.duration(op), 1.05);
        op.in = most;
        while (op.in > 1 && bus_.duration(op) > allowed) op.in /= 2;
        return op;
    }

    // The wait can be no better than the readings near its end, so half of them go there if the bus has time.
    [[nodiscard]] Batch watch_ops() const {
        const Duration wait = pacer_.wait();
        const Duration end = wait / 7;
        const Duration one_reading = bus_.duration(status_poll(flash_.part().readiness.opcode, 1));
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
            source_.plain ? 1
                          : std::clamp<std::int64_t>(batch_time / std::max(turn_time_, wait), 1,
                                                     pacer_.settled() ? most_turns : turns_while_learning);
        Batch batch;
        std::vector<Turn> turns;
        while (std::ssize(turns) < count && !(fresh_.empty() && again_.empty())) {
            const Range piece = next_piece();
            Duration sending{};
            Batch turn = source_.selection;
            turn.insert(turn.end(),
                        {command(opcode::write_enable), status_poll(opcode::read_status, gate_readings)});
            turn.push_back(source_.program(piece));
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
            pacer_.update(sending_,
                          bus_.facts().keeps_time && !source_.plain && !flash_.part().plain_programs);
        });
    }

    // Replays one turn on a timeline that counts only the time in the adapter.
    void follow(const Turn& turn, ByteView gate, ByteView readings, const Batch& watch) {
        const std::uint8_t status = majority(gate);
        // A chip that became ready only after the write-enable was not ready in time.
        see(accepts_work(status), now_);
        now_ += turn.sending;
        if (accepts_work(status)) {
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
                see(flash_.is_ready(*reading++), now_ + op.spread * n / count);
            now_ += op.spread;
        }
        // Error bits stay until they are cleared, which tells them from noise.
        const Readiness& readiness = flash_.part().readiness;
        const bool failed = readiness.error_opcode == readiness.opcode && readings.back() != 0xFF &&
                            (readings.back() & readiness.error_mask) != 0;
        if (failed && std::exchange(suspect_, true)) error_reading_ = readings.back();
        suspect_ = failed;
        if (accepts_work(status))
            source_.taken(turn.piece, readings.front() != 0xFF && !flash_.is_ready(readings.front()));
    }

    void see(bool ready, Duration time) {
        if (!timing_) return;
        if (ready) pacer_.observe(seen_busy_ - started_, time - started_);
        timing_ = !ready;
        seen_busy_ = time;
    }

    Flash& flash_;
    Bus& bus_;
    Pacer& pacer_;
    std::span<const Range> fresh_;
    std::deque<Range> again_;
    const PageSource& source_;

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

void stream_pages(Flash& flash, Pacer& pacer, std::span<const Range> pieces, const PageSource& source) {
    if (pieces.empty()) return;
    if (source.plain && flash.bus().facts().waits_for_each_answer)
        return program_in_turn(flash, pieces, source);
    PageStream stream(flash, pacer, pieces, source);
    try {
        stream.run();
    } catch (const Error& error) {
        if (error.failure() == Failure::cancelled) stream.wait_until_idle();
        throw;
    }
}

void stream_words(Flash& flash, Op first, ByteView words) {
    // A word sent to a busy chip would shift all that follow, so each gets its worst-case time.
    const Timing time = flash.part().program_time;
    const Op watch = status_poll(opcode::read_status, 1, 2 * time.worst);
    const std::string what = fmt::format("the word program at {:#08x}", first.address);
    Batch batch{command(opcode::write_enable)};
    for (Op op = std::move(first); !words.empty();
         words = words.subspan(2), op = command(opcode::program_aai)) {
        op.out.assign(words.begin(), words.begin() + 2);
        batch.push_back(op);
        batch.push_back(watch);
    }
    const std::uint8_t status = flash.bus().run(batch).back();
    if (!flash.is_ready(status)) flash.wait_ready(time, what);
    flash.bus().run({command(opcode::write_disable)});
}

}  // namespace flashtool
