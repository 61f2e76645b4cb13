#include "nor/array.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "nor/page_commands.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Winbond asks that quad reads start on a multiple of this, so the bytes before one go on one lane.
constexpr std::uint64_t quad_alignment = 4;
constexpr std::uint64_t lane_sample_bytes = 64;
constexpr std::uint64_t lane_sample_count = 16;
constexpr std::uint64_t read_worth_sampling = 64 * KiB;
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
    if (!io_.optional)
        throw Error(
            Failure::link, cause,
            phrase("check that wire and {}, or use {}", Setting::pins, SettingUse{Setting::io, "single"}));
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

// Each reading selects for itself, so that a selection that is missed makes them differ. That may take a
// write-enable, which ends high-speed mode.
Batch Array::nth_reading(const Ranges& pieces, unsigned nth, bool follows_on) {
    if (nth != 0 && is_on_trial()) return safest_reading(pieces);
    Batch batch = space_.selection(pieces.front().offset);
    if (!follows_on || !batch.empty())
        std::ranges::copy(read_preamble(flash_.part(), io_.read), std::back_inserter(batch));
    for (const Range piece : pieces) {
        const bool words = nth == 0 && io_.word_read && piece.offset % io_.word_read->alignment == 0;
        batch.push_back(placed_read(words ? *io_.word_read : io_.read, piece));
    }
    return batch;
}

Batch Array::safest_reading(const Ranges& pieces) {
    Batch batch = space_.selection(pieces.front().offset);
    for (const Range piece : pieces) batch.push_back(placed_read(one_lane(flash_.part()).read, piece));
    return batch;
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
    Ranges starts_apart;
    for (const Range range : ranges) {
        const std::uint64_t aligned = is_unaligned_quad(range)
                                          ? std::min(range.end(), align_up(range.offset, quad_alignment))
                                          : range.offset;
        starts_apart.insert(starts_apart.end(),
                            {between(range.offset, aligned), between(aligned, range.end())});
    }
    std::erase_if(starts_apart, [](Range range) { return range.empty(); });
    if (starts_apart.empty()) return;
    // The ID after each group is read on one lane.
    const bool changes_lanes_slowly =
        flash_.bus().facts().slow_lane_change && io_.read.mode != IoMode::single;
    const bool high_speed = starts_high_speed_mode(read_preamble(flash_.part(), io_.read));
    read_checked(flash_.link(), *this,
                 {group_reads(flash_.link(), starts_apart, space_.window(), read_time(4 * KiB) / 16,
                              changes_lanes_slowly ? 200ms : 25ms),
                  reading == Reading::until_agreed, sink, doubt});
    confirm_quad_enable();
    if (high_speed)
        flash_.bus().run(
            {{.opcode = opcode::release_power_down, .wait = flash_.part().wake_time.value_or(0us)}});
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
        const Bytes found = read_bytes(place);
        if (all_are(found, 0x00) && !all_are(variant.data, 0x00)) return false;  // It would hold anything.
        // A program wraps within its page, and a last byte too many replaces the first.
        for (std::size_t n = variant.data.size() > found.size() ? 1 : 0; n < variant.data.size(); ++n) {
            if ((found[(variant.offset + n) % found.size()] & ~variant.data[n]) != 0) return false;
        }
        return true;
    });
}

void Array::program_with(const ProgramCommand& program, std::span<const Range> pieces,
                         const std::function<Bytes(Range)>& fetch, const PieceTaken& taken) {
    const Part& part = flash_.part();
    NorPageCommands commands(flash_, space_.selection(pieces.front().offset), [&](Range piece) {
        return space_.place(program_op(program, {piece.offset, fetch(piece)}), program.opcode4);
    });
    const PageRules rules{.time = part.program_time,
                          .deadline = Flash::deadline(part.program_time),
                          .plain = plain_,
                          .may_hurry = !part.plain_programs};
    switch (part.program_style) {
        case ProgramStyle::page: return stream_pages(flash_.bus(), pacer_, commands, rules, pieces, taken);
        case ProgramStyle::byte:
            for (const Range piece : pieces) {
                stream_pages(flash_.bus(), pacer_, commands, rules, split(piece, 1), [](Range, bool) {});
                taken(piece, true);  // A byte is done too soon to be seen.
            }
            return;
        case ProgramStyle::aai:
            for (const Range piece : pieces) {
                Bytes words = fetch(piece);
                if (piece.offset % 2 != 0) words.insert(words.begin(), erased_byte);
                words.resize(align_up(words.size(), 2), erased_byte);
                const Op first =
                    program_op({.opcode = opcode::program_aai}, {align_down(piece.offset, 2), {}});
                taken(piece, stream_words(flash_, space_.place(first, {}), words));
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
            read_image(Ranges(now.begin(), now.end()));
        }
        left = left.subspan(now.size());
    }
}

Outcome Array::run_erase(const Op& op, const Batch& first, Timing time, const std::string& what,
                         const std::function<void(Duration)>& tick) {
    Outcome outcome = Outcome::busy;
    flash_.link().with_safe_commands([&] {
        const bool went_busy = flash_.start(changing(op), what, first);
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
