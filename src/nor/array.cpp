#include "nor/array.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "nor/tally.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t longest_read = 64 * KiB;
constexpr std::size_t most_reads_in_batch = 512;
// Winbond asks that quad reads start on a multiple of this, so the bytes before one go on one lane.
constexpr std::uint64_t quad_alignment = 4;
constexpr std::uint64_t lane_sample_bytes = 64;
constexpr std::uint64_t lane_sample_count = 16;
constexpr std::uint64_t read_worth_sampling = 64 * KiB;
constexpr std::uint64_t reread_block_bytes = 256;
// One wrong bit makes 02h the 42h that programs OTP, whose addresses are below this.
constexpr std::uint64_t otp_addresses_end = 64 * KiB;

bool starts_high_speed_mode(const Batch& preamble) {
    return !preamble.empty() && preamble.front().opcode == opcode::high_speed_mode;
}

bool programs_plainly(Flash& flash) {
    if (flash.options().pages != PageMode::automatic) return flash.options().pages == PageMode::plain;
    return flash.part().plain_programs || flash.bus().facts().waits_for_each_answer;
}

}  // namespace

struct Array::ReadJob {
    std::vector<Ranges> groups;
    std::uint64_t total_bytes;
    Reading reading;
    const ReadSink& sink;
    const DoubtSink& doubt;
    std::size_t next = 0;  // The first group that has not been delivered.

    void deliver(ByteView bytes) {
        for (const Range piece : groups[next]) {
            sink(piece.offset, bytes.first(piece.length));
            bytes = bytes.subspan(piece.length);
        }
        ++next;
    }
};

Array::Array(Flash& flash, AddressSpace& space, IoChoice io)
    : flash_(flash),
      space_(space),
      io_(io),
      lanes_(data_lanes(io.read.mode)),
      pacer_(flash.part().program_time),
      plain_(programs_plainly(flash)) {
    if (io_.read.max_clock) flash.link().limit_clock(*io_.read.max_clock);
}

bool Array::is_unaligned_quad(Range range) const {
    return data_lanes(io_.read.mode) == Lanes::four && range.offset % quad_alignment != 0;
}

Op Array::placed_read(const ReadCommand& wanted, Range range) const {
    const ReadCommand& read = is_unaligned_quad(range) ? flash_.part().reads.front() : wanted;
    return space_.place(read_op(read, range), read.opcode4);
}

// Reads `group` both ways until each is steady. False when that has made it give up the lanes.
bool Array::lanes_agree(const Ranges& group) {
    const auto steady = [&](const ReadCommand& read) {
        Batch batch = read_preamble(flash_.part(), read);
        for (const Range piece : group) batch.push_back(placed_read(read, piece));
        return flash_.link().agreed(batch);
    };
    space_.select(group.front().offset);
    const Bytes reference = steady(one_lane(flash_.part()).read);
    const Bytes wide = steady(io_.read);
    if (reference == wide) {
        lanes_.witness(wide);
        return true;
    }
    const std::string cause = fmt::format("{} reads differ from those on one lane: {}",
                                          describe(io_.read.mode), lanes_.blame(reference, wide));
    if (!io_.optional) throw Error(Failure::link, cause, "check that wire and --pins, or use --io single");
    flash_.monitor().warning(cause + "; using one lane");
    io_ = one_lane(flash_.part());
    lanes_ = LaneCheck(Lanes::one);
    return false;
}

// Within the window in which `range` starts.
void Array::sample_lanes(Range range) {
    range = intersect(range, widen({range.offset, 1}, space_.window()));
    Ranges samples;
    for (std::uint64_t n = 0; n < lane_sample_count; ++n) {
        samples.push_back({align_down(range.offset + range.length / lane_sample_count * n, lane_sample_bytes),
                           lane_sample_bytes});
    }
    lanes_agree(samples);
}

void Array::check_lanes() {
    if (!lanes_.proven()) sample_lanes({0, space_.window()});
}

// Each group is one batch, within one window of the address space.
std::vector<Ranges> Array::group_reads(const Ranges& ranges) const {
    const BusFacts& bus = flash_.bus().facts();
    // The ID after each group is read on one lane, and should take a small share of the time.
    const Duration id_time = flash_.bus().duration(flash_.link().id_check());
    const Duration group_time = bus.slow_lane_change && io_.read.mode != IoMode::single
                                    ? 200ms
                                    : std::clamp<Duration>(32 * id_time, 25ms, 250ms);
    const Duration page_time = read_time(4 * KiB) / 16;
    const auto pages = static_cast<std::uint64_t>(group_time / page_time);
    const std::uint64_t group_bytes = std::bit_floor(std::clamp<std::uint64_t>(pages * 256, 256, MiB));
    const std::uint64_t piece_bytes =
        std::min({longest_read, group_bytes, align_down(bus.max_data, quad_alignment)});
    std::vector<Ranges> groups;
    Duration filled{};
    Ranges starts_apart;
    for (const Range range : ranges) {
        const Range head = is_unaligned_quad(range)
                               ? intersect(range, widen({range.offset, 1}, quad_alignment))
                               : Range{range.offset, 0};
        if (!head.empty()) starts_apart.push_back(head);
        for (const Range rest : split(between(head.end(), range.end()), space_.window()))
            starts_apart.push_back(rest);
    }
    for (const Range range : starts_apart) {
        for (const Range piece : split(range, piece_bytes)) {
            const Duration time =
                std::max(id_time, page_time * static_cast<std::int64_t>(piece.length) / 256);
            if (groups.empty() || filled + time > group_time || groups.back().size() == most_reads_in_batch ||
                groups.back().front().offset / space_.window() != piece.offset / space_.window()) {
                groups.emplace_back();
                filled = {};
            }
            groups.back().push_back(piece);
            filled += time;
        }
    }
    return groups;
}

unsigned Array::readings_for(const ReadJob& job) const {
    const ErrorRate& errors = flash_.link().error_rate();
    if (job.reading == Reading::until_agreed || errors.is_high())
        return errors.readings_to_agree(job.total_bytes);
    return lanes_.proven() ? 1 : 2;
}

// Stops at the first group that is not read alike each time, and gives those of its readings that count.
std::optional<std::vector<Bytes>> Array::read_until_error(ReadJob& job) {
    Link& link = flash_.link();
    const ReadCommand plain = one_lane(flash_.part()).read;
    const std::size_t first = job.next;
    std::optional<std::vector<Bytes>> failed;
    Pipeline pipeline(flash_.bus());
    for (std::size_t n = first; n < job.groups.size() && !failed; ++n) {
        flash_.monitor().stop_if_cancelled();
        const Ranges& group = job.groups[n];
        const bool cross_check = !lanes_.proven();
        const unsigned times = readings_for(job);
        // Each reading selects for itself, so that a selection that is missed makes them differ. That may
        // take a write-enable, which ends high-speed mode.
        const Batch selection = space_.selection(group.front().offset);
        Batch batch;
        for (unsigned time = 0; time < times; ++time) {
            batch.insert(batch.end(), selection.begin(), selection.end());
            if ((n == first && time == 0) || !selection.empty())
                std::ranges::copy(read_preamble(flash_.part(), io_.read), std::back_inserter(batch));
            for (const Range piece : group) {
                const bool words = time == 0 && io_.word_read && piece.offset % io_.word_read->alignment == 0;
                const ReadCommand& read = words                      ? *io_.word_read
                                          : time != 0 && cross_check ? plain
                                                                     : io_.read;
                batch.push_back(placed_read(read, piece));
            }
            // A clip that is off for two readings is off for the ID between them.
            batch.push_back(link.id_check());
        }

        pipeline.submit(batch, [&, times, cross_check, size = total_length(group)](ByteView reply) {
            if (failed) return;
            std::vector<ByteView> readings;
            for (const Range each : split({0, reply.size()}, reply.size() / times)) {
                const ByteView with_id = reply.subspan(each.offset, each.length);
                if (link.id_matches(with_id.subspan(size))) readings.push_back(with_id.first(size));
            }
            bool alike = readings.size() == times;
            for (std::size_t other = 1; other < readings.size(); ++other) {
                if (!cross_check) link.error_rate().compare(readings.front(), readings[other]);
                alike = alike && std::ranges::equal(readings.front(), readings[other]);
            }
            if (alike) {
                if (cross_check) lanes_.witness(readings.front());
                return job.deliver(readings.front());
            }
            failed.emplace();
            for (const ByteView each : cross_check ? std::vector<ByteView>{} : readings)
                failed->emplace_back(each.begin(), each.end());
        });
    }
    pipeline.drain();
    return failed;
}

// Finishes the group that read_until_error() has stopped at, by reading on one lane the blocks that have not
// settled. It leaves the group to be read anew if the clock changes.
void Array::read_in_blocks(ReadJob& job, const std::vector<Bytes>& readings) {
    Link& link = flash_.link();
    const Ranges& group = job.groups[job.next];
    Tally tally(group, reread_block_bytes, link.error_rate().readings_to_agree(job.total_bytes));
    for (const Bytes& reading : readings) tally.add(group, reading);
    link.count_reread_blocks(tally.disputed_blocks());
    if (link.after_read_error("two reads differ")) return;

    for (unsigned round = 0; round < 2 * Tally::most_readings; ++round) {
        const Ranges blocks = tally.open();
        if (blocks.empty()) break;
        flash_.monitor().stop_if_cancelled();
        Batch batch = space_.selection(group.front().offset);
        for (const Range block : blocks) batch.push_back(placed_read(one_lane(flash_.part()).read, block));
        if (const auto reading = link.read_while_present(batch)) tally.add(blocks, *reading);
    }
    if (const Ranges unsettled = tally.unsettled(); !unsettled.empty()) {
        if (!job.doubt)
            return link.slow_down(fmt::format("reads of {} keep differing", to_string(unsettled.front())));
        job.doubt(unsettled);
    }
    job.deliver(tally.result());
}

// A chip that has lost its power for a moment has lost a volatile QE, and reads as blank on four lanes.
void Array::confirm_quad_enable() {
    const StatusWord qe = io_.quad() ? flash_.part().quad_enable.value_or(0) : 0;
    if (qe == 0 || (flash_.read_status() & qe) == qe) return;
    throw Error(Failure::link, "the volatile QE bit has cleared, so the chip has lost its power for a moment",
                "reseat the clip and check the chip's supply, then run the same command again");
}

// Lanes that are not proven need a second read on one lane. If they were not asked for, that read alone is
// faster.
void Array::read(const Ranges& ranges, Reading reading, const ReadSink& sink, const DoubtSink& doubt) {
    const bool may_narrow =
        io_.optional && reading == Reading::once && total_length(ranges) >= read_worth_sampling;
    if (may_narrow && !lanes_.proven()) sample_lanes(between(ranges.front().offset, ranges.back().end()));
    if (!may_narrow || lanes_.proven()) return read_groups(ranges, reading, sink, doubt);
    const IoChoice io = std::exchange(io_, one_lane(flash_.part()));
    const LaneCheck lanes = std::exchange(lanes_, LaneCheck(Lanes::one));
    with_cleanup([&] { read_groups(ranges, reading, sink, doubt); },
                 [&] {
                     io_ = io;
                     lanes_ = lanes;
                 });
}

void Array::read_groups(const Ranges& ranges, Reading reading, const ReadSink& sink, const DoubtSink& doubt) {
    ReadJob job{group_reads(ranges), total_length(ranges), reading, sink, doubt};
    const bool high_speed = starts_high_speed_mode(read_preamble(flash_.part(), io_.read));
    while (const auto readings = read_until_error(job)) {
        if (lanes_.proven() || lanes_agree(job.groups[job.next])) read_in_blocks(job, *readings);
    }
    if (!job.groups.empty()) confirm_quad_enable();
    if (high_speed)
        flash_.bus().run(
            {{.opcode = opcode::release_power_down, .wait = flash_.part().wake_time.value_or(0us)}});
}

Image Array::read(const Ranges& ranges) {
    Image image;
    read(ranges, Reading::until_agreed, [&](std::uint64_t offset, ByteView bytes) {
        if (image.empty() || image.back().range().end() != offset) image.push_back({offset, {}});
        image.back().data.insert(image.back().data.end(), bytes.begin(), bytes.end());
    });
    return image;
}

void Array::program_safely(const ProgramCommand& program, std::span<const Range> pieces,
                           const std::function<Bytes(Range)>& fetch, const PieceTaken& taken) {
    const bool some_go_fast =
        flash_.link().sends_pages_fast() && flash_.part().program_style == ProgramStyle::page;
    const auto fast = std::ranges::find_if(pieces, [&](Range piece) {
        return some_go_fast && piece.offset % space_.window() >= otp_addresses_end;
    });
    if (fast != pieces.begin())
        flash_.link().with_safe_commands([&] {
            program_with(program, {pieces.begin(), fast}, fetch, taken);
        });
    if (fast != pieces.end()) program_with(program, {fast, pieces.end()}, fetch, taken);
}

bool Array::shows_elsewhere(const Segment& page, const Ranges& harmless) {
    const Part& part = flash_.part();
    std::vector<Segment> variants;
    for (std::uint64_t bit = part.page_size; bit < part.size; bit *= 2)
        variants.push_back({page.offset ^ bit, page.data});
    // The opcodes for three and for four address bytes differ in one bit.
    if (io_.program.opcode4) {
        variants.push_back({page.offset << 8 | page.data.front(), {page.data.begin() + 1, page.data.end()}});
        variants.push_back({page.offset >> 8, page.data});
        variants.back().data.insert(variants.back().data.begin(), static_cast<std::uint8_t>(page.offset));
    }
    return std::ranges::any_of(variants, [&](const Segment& variant) {
        const Range place = widen({variant.offset % part.size, 1}, part.page_size);
        if (all_are(variant.data, erased_byte) || within(harmless, place) == Ranges{place}) return false;
        const Bytes found = read({place}).front().data;
        // A program wraps within its page, and a last byte too many replaces the first.
        for (std::size_t n = variant.data.size() > found.size() ? 1 : 0; n < variant.data.size(); ++n) {
            if ((found[(variant.offset + n) % found.size()] & ~variant.data[n]) != 0) return false;
        }
        return true;
    });
}

void Array::program_with(const ProgramCommand& program, std::span<const Range> pieces,
                         const std::function<Bytes(Range)>& fetch, const PieceTaken& taken) {
    PageSource source{
        .selection = space_.selection(pieces.front().offset),
        .program =
            [&](Range piece) {
                return space_.place(program_op(program, {piece.offset, fetch(piece)}), program.opcode4);
            },
        .taken = taken,
        .plain = plain_};
    switch (flash_.part().program_style) {
        case ProgramStyle::page: return stream_pages(flash_, pacer_, pieces, source);
        case ProgramStyle::byte:
            source.taken = [](Range, bool) {};
            for (const Range piece : pieces) {
                stream_pages(flash_, pacer_, split(piece, 1), source);
                taken(piece, true);  // A byte or a word is done too soon to be seen.
            }
            return;
        case ProgramStyle::aai:
            for (const Range piece : pieces) {
                Bytes words = fetch(piece);
                if (piece.offset % 2 != 0) words.insert(words.begin(), erased_byte);
                words.resize(align_up(words.size(), 2), erased_byte);
                const Op first =
                    program_op({.opcode = opcode::program_aai}, {align_down(piece.offset, 2), {}});
                stream_words(flash_, space_.place(first, {}), words);
                taken(piece, true);
            }
    }
}

void Array::program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                    const PieceTaken& on_taken) {
    const PieceTaken taken = on_taken ? on_taken : [](Range, bool) {};
    std::size_t trial = 1;
    for (std::span<const Range> left = pieces; !left.empty();) {
        const std::uint64_t window = left.front().offset / space_.window();
        const auto end =
            std::ranges::find_if(left, [&](Range piece) { return piece.offset / space_.window() != window; });
        std::span<const Range> now(left.begin(), end);
        space_.select(now.front().offset);
        if (io_.program.mode == IoMode::single || lanes_.proven()) {
            program_safely(io_.program, now, fetch, taken);
        } else {
            // On a blank chip, the first pages go on one lane and give the other lanes something to read.
            now = now.first(std::min(now.size(), std::exchange(trial, 2 * trial)));
            program_safely(one_lane(flash_.part()).program, now, fetch, taken);
            read(Ranges(now.begin(), now.end()));
        }
        left = left.subspan(now.size());
    }
}

Outcome Array::run_erase(const Op& op, const Batch& first, Timing time, const std::string& what,
                         const std::function<void(Duration)>& tick) {
    Outcome outcome = Outcome::busy;
    flash_.link().with_safe_commands([&] {
        const bool went_busy = flash_.start(op, what, first);
        flash_.wait_ready(time, what, tick);
        if (went_busy) return;
        outcome = (flash_.read_status() & status_write_enabled) != 0 ? Outcome::ignored : Outcome::unseen;
        flash_.bus().run({command(opcode::write_disable)});
    });
    return outcome;
}

Outcome Array::erase(const EraseCommand& erase, std::uint64_t address,
                     const std::function<void(Duration)>& tick) {
    Outcome outcome{};
    const auto work = [&] {
        space_.select(address);
        outcome =
            run_erase(space_.place({.opcode = erase.opcode, .address = static_cast<std::uint32_t>(address)},
                                   erase.opcode4),
                      space_.selection(address), erase.time,
                      fmt::format("the {} erase at {:#08x}", format_size(erase.size), address), tick);
    };
    erase.needs_four_byte_mode ? space_.without_twins(work) : work();
    return outcome;
}

Outcome Array::erase_chip(const std::function<void(Duration)>& tick) {
    const ChipErase& erase = flash_.part().chip_erase.value();
    return run_erase(command(erase.opcodes.front()), {}, erase.time, "the chip erase", tick);
}

Duration Array::read_time(std::uint64_t bytes) const {
    const std::uint64_t sample = std::min<std::uint64_t>(4 * KiB, flash_.bus().facts().max_data);
    return scaled(flash_.bus().duration(placed_read(io_.read, {0, sample})),
                  static_cast<double>(bytes) / static_cast<double>(sample));
}

Duration Array::program_time(std::uint32_t bytes) const {
    const Part& part = flash_.part();
    const std::uint32_t step = part.program_style == ProgramStyle::page  ? bytes
                               : part.program_style == ProgramStyle::aai ? 2
                                                                         : 1;
    const Op op = space_.place(program_op(io_.program, {0, Bytes(step)}), io_.program.opcode4);
    return (bytes / step) * (flash_.bus().duration(op) + part.program_time.typical);
}

}  // namespace flashtool
