#include "link/checked_read.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/units.hpp"
#include "link/pipeline.hpp"
#include "link/tally.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t longest_read = 64 * KiB;
constexpr std::size_t most_reads_in_batch = 512;
constexpr Duration longest_group = std::chrono::milliseconds(250);
constexpr std::uint64_t reread_block_bytes = 256;

class Reader {
public:
    Reader(Link& link, ReadCommands& commands, const CheckedRead& read)
        : link_(link), commands_(commands), read_(read) {
        for (const Ranges& group : read.groups) total_bytes_ += total_length(group);
    }

    void run() {
        for (read_until_error(); failed_; read_until_error()) {
            if (!commands_.is_on_trial() || !commands_.explains_failed_trial(read_.groups[next_]))
                read_in_blocks();
        }
    }

private:
    [[nodiscard]] unsigned readings_needed() const {
        const ErrorRate& errors = link_.error_rate();
        if (read_.until_agreed || errors.is_high()) return errors.readings_to_agree(total_bytes_);
        return commands_.is_on_trial() ? 2 : 1;
    }

    void deliver(ByteView bytes) {
        for (const Range piece : read_.groups[next_]) {
            read_.sink(piece.offset, bytes.first(piece.length));
            bytes = bytes.subspan(piece.length);
        }
        ++next_;
    }

    void read_until_error() {
        failed_.reset();
        const std::size_t first = next_;
        Pipeline pipeline(link_.bus());
        for (std::size_t n = first; n < read_.groups.size() && !failed_; ++n) {
            link_.monitor().stop_if_cancelled();
            const unsigned times = readings_needed();
            Batch batch;
            for (unsigned nth = 0; nth < times; ++nth) {
                std::ranges::move(commands_.nth_reading(read_.groups[n], nth, n != first || nth != 0),
                                  std::back_inserter(batch));
                // A clip that is off for two readings is off for the ID between them.
                batch.push_back(link_.id_check());
            }
            pipeline.submit(batch, [this, times, on_trial = commands_.is_on_trial()](ByteView reply) {
                if (!failed_) judge(reply, times, on_trial);
            });
        }
        pipeline.drain();
    }

    void judge(ByteView reply, unsigned times, bool on_trial) {
        const std::uint64_t size = total_length(read_.groups[next_]);
        std::vector<ByteView> readings;
        for (const Range each : split({0, reply.size()}, reply.size() / times)) {
            const ByteView with_id = reply.subspan(each.offset, each.length);
            if (link_.check_id(with_id.subspan(size))) readings.push_back(with_id.first(size));
        }
        bool alike = readings.size() == times;
        for (std::size_t other = 1; other < readings.size(); ++other) {
            if (!on_trial) link_.error_rate().compare(readings.front(), readings[other]);
            alike = alike && std::ranges::equal(readings.front(), readings[other]);
        }
        if (alike && on_trial) commands_.note_passed_trial(readings.front());
        if (alike) return deliver(readings.front());
        failed_.emplace();
        if (on_trial) return;
        for (const ByteView each : readings) failed_->emplace_back(each.begin(), each.end());
    }

    // Finishes the group that has failed, by reading the blocks that have not settled. It leaves the group to
    // be read anew if the clock changes.
    void read_in_blocks() {
        const Ranges& group = read_.groups[next_];
        Tally tally(group, reread_block_bytes, link_.error_rate().readings_to_agree(total_bytes_));
        for (const Bytes& reading : failed_.value()) tally.add(group, reading);
        link_.count_reread_blocks(tally.disputed_blocks());
        if (link_.after_read_error("two reads differ")) return;

        for (unsigned round = 0; round < 2 * Tally::most_readings; ++round) {
            const Ranges blocks = tally.open();
            if (blocks.empty()) break;
            link_.monitor().stop_if_cancelled();
            if (const auto reading = link_.read_while_present(commands_.safest_reading(blocks)))
                tally.add(blocks, *reading);
        }
        if (const Ranges unsettled = tally.unsettled(); !unsettled.empty()) {
            if (!read_.doubt)
                return link_.slow_down(
                    fmt::format("reads of {} keep differing", to_string(unsettled.front())));
            read_.doubt(unsettled);
        }
        deliver(tally.result());
    }

    Link& link_;
    ReadCommands& commands_;
    const CheckedRead& read_;
    std::uint64_t total_bytes_ = 0;
    std::size_t next_ = 0;                      // The first group that has not been delivered,
    std::optional<std::vector<Bytes>> failed_;  // and its readings that count, if they were not all alike.
};

}  // namespace

std::vector<Ranges> group_reads(Link& link, const Ranges& ranges, std::uint64_t window, Duration page_time,
                                Duration least_time) {
    const Duration id_time = link.bus().duration(link.id_check());
    const Duration group_time = std::clamp<Duration>(32 * id_time, least_time, longest_group);
    const auto pages = static_cast<std::uint64_t>(std::max<std::int64_t>(1, group_time / page_time));
    const std::uint64_t longest =
        std::min({longest_read, std::bit_floor(256 * pages), align_down(link.bus().facts().max_data, 4)});
    std::vector<Ranges> groups;
    Duration filled{};
    const auto add = [&](Range piece) {
        const Duration time = std::max(id_time, page_time * static_cast<std::int64_t>(piece.length) / 256);
        if (groups.empty() || filled + time > group_time || groups.back().size() == most_reads_in_batch ||
            groups.back().front().offset / window != piece.offset / window) {
            groups.emplace_back();
            filled = {};
        }
        groups.back().push_back(piece);
        filled += time;
    };
    for (const Range range : ranges) {
        for (const Range in_window : split(range, window))
            std::ranges::for_each(split(in_window, longest), add);
    }
    return groups;
}

void read_checked(Link& link, ReadCommands& commands, const CheckedRead& read) {
    Reader(link, commands, read).run();
}

}  // namespace flashtool
