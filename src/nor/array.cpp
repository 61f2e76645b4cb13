#include "nor/array.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/attempt.hpp"
#include "base/units.hpp"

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

bool starts_high_speed_mode(const Batch& preamble) {
    return !preamble.empty() && preamble.front().opcode == opcode::high_speed_mode;
}

}  // namespace

Array::Array(Flash& flash, AddressSpace& space, IoChoice io)
    : flash_(flash),
      space_(space),
      io_(io),
      lanes_(data_lanes(io.read.mode)),
      pacer_(flash.part().program_time),
      plain_(flash.options().pages == PageMode::automatic ? flash.part().plain_programs
                                                          : flash.options().pages == PageMode::plain) {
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
    // The ID after each group is read on one lane.
    const Duration group_time = bus.slow_lane_change && io_.read.mode != IoMode::single ? 200ms : 25ms;
    const auto pages = static_cast<std::uint64_t>(group_time / (read_time(4 * KiB) / 16));
    const std::uint64_t group_bytes = std::bit_floor(std::clamp<std::uint64_t>(pages * 256, 256, MiB));
    const std::uint64_t piece_bytes =
        std::min({longest_read, group_bytes, std::bit_floor<std::uint64_t>(bus.max_data)});
    std::vector<Ranges> groups;
    std::uint64_t filled = 0;
    Ranges starts_apart;
    for (const Range range : ranges) {
        const Range head = is_unaligned_quad(range)
                               ? intersect(range, widen({range.offset, 1}, quad_alignment))
                               : Range{range.offset, 0};
        if (!head.empty()) starts_apart.push_back(head);
        if (head != range) starts_apart.push_back(between(head.end(), range.end()));
    }
    for (const Range range : starts_apart) {
        for (const Range piece : split(range, piece_bytes)) {
            if (groups.empty() || filled + piece.length > group_bytes ||
                groups.back().size() == most_reads_in_batch ||
                groups.back().front().offset / space_.window() != piece.offset / space_.window()) {
                groups.emplace_back();
                filled = 0;
            }
            groups.back().push_back(piece);
            filled += piece.length;
        }
    }
    return groups;
}

// Returns the first group that was not delivered.
std::size_t Array::read_until_error(const std::vector<Ranges>& groups, std::size_t first, Reading reading,
                                    const ReadSink& sink) {
    Link& link = flash_.link();
    const ReadCommand plain = one_lane(flash_.part()).read;
    std::size_t delivered = first;
    bool failed = false;
    Pipeline pipeline(flash_.bus());
    for (std::size_t n = first; n < groups.size() && !failed; ++n) {
        const Ranges& group = groups[n];
        const bool cross_check = !lanes_.proven();
        const bool twice = cross_check || reading == Reading::until_agreed;
        // Each reading selects for itself, so that a selection that is missed makes them differ. That may
        // take a write-enable, which ends high-speed mode.
        const Batch selection = space_.selection(group.front().offset);
        Batch batch;
        const auto select = [&](bool needs_preamble) {
            batch.insert(batch.end(), selection.begin(), selection.end());
            if (needs_preamble || !selection.empty())
                std::ranges::copy(read_preamble(flash_.part(), io_.read), std::back_inserter(batch));
        };
        select(n == first);
        for (const Range piece : group) {
            const bool words = io_.word_read && piece.offset % io_.word_read->alignment == 0;
            batch.push_back(placed_read(words ? *io_.word_read : io_.read, piece));
        }
        if (twice) {
            batch.push_back(link.id_check());
            select(false);
        }
        for (const Range piece : twice ? group : Ranges{})
            batch.push_back(placed_read(cross_check ? plain : io_.read, piece));
        batch.push_back(link.id_check());

        pipeline.submit(batch, [&, n, twice, cross_check](ByteView reply) {
            const std::uint64_t size = total_length(groups[n]);
            ByteView data = reply.first(size);
            // A clip that is off for both readings is off for the ID between them.
            const ByteView once = reply.first(size + link.id_check().in);
            failed = failed || !link.id_matches(once.subspan(size)) ||
                     (twice && !std::ranges::equal(once, reply.subspan(once.size())));
            if (failed) return;
            if (cross_check) lanes_.witness(data);
            for (const Range piece : groups[n]) {
                sink(piece.offset, data.first(piece.length));
                data = data.subspan(piece.length);
            }
            ++delivered;
        });
    }
    pipeline.drain();
    return delivered;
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
void Array::read(const Ranges& ranges, Reading reading, const ReadSink& sink) {
    const bool may_narrow =
        io_.optional && reading == Reading::once && total_length(ranges) >= read_worth_sampling;
    if (may_narrow && !lanes_.proven()) sample_lanes(between(ranges.front().offset, ranges.back().end()));
    if (!may_narrow || lanes_.proven()) return read_groups(ranges, reading, sink);
    const IoChoice io = std::exchange(io_, one_lane(flash_.part()));
    const LaneCheck lanes = std::exchange(lanes_, LaneCheck(Lanes::one));
    with_cleanup([&] { read_groups(ranges, reading, sink); },
                 [&] {
                     io_ = io;
                     lanes_ = lanes;
                 });
}

void Array::read_groups(const Ranges& ranges, Reading reading, const ReadSink& sink) {
    const std::vector<Ranges> groups = group_reads(ranges);
    const bool high_speed = starts_high_speed_mode(read_preamble(flash_.part(), io_.read));
    for (std::size_t next = 0; (next = read_until_error(groups, next, reading, sink)) < groups.size();) {
        if (lanes_.proven() || lanes_agree(groups[next])) flash_.link().slow_down("two reads differ");
    }
    if (!groups.empty()) confirm_quad_enable();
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
            program_with(io_.program, now, fetch, taken);
        } else {
            // On a blank chip, the first pages go on one lane and give the other lanes something to read.
            now = now.first(std::min(now.size(), std::exchange(trial, 2 * trial)));
            program_with(one_lane(flash_.part()).program, now, fetch, taken);
            read(Ranges(now.begin(), now.end()));
        }
        left = left.subspan(now.size());
    }
}

bool Array::run_erase(const Op& op, const Batch& first, Timing time, const std::string& what,
                      const std::function<void(Duration)>& tick) {
    bool went_busy = false;
    flash_.link().with_safe_commands([&] {
        went_busy = flash_.start(op, what, first);
        flash_.wait_ready(time, what, tick);
        if (!went_busy) flash_.bus().run({command(opcode::write_disable)});
    });
    return went_busy;
}

bool Array::erase(const EraseCommand& erase, std::uint64_t address,
                  const std::function<void(Duration)>& tick) {
    bool went_busy = false;
    const auto work = [&] {
        space_.select(address);
        went_busy =
            run_erase(space_.place({.opcode = erase.opcode, .address = static_cast<std::uint32_t>(address)},
                                   erase.opcode4),
                      space_.selection(address), erase.time,
                      fmt::format("the {} erase at {:#08x}", format_size(erase.size), address), tick);
    };
    erase.needs_four_byte_mode ? space_.without_twins(work) : work();
    return went_busy;
}

bool Array::erase_chip(const std::function<void(Duration)>& tick) {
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
