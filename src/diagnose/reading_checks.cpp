// The checks of the self-test that leave the array alone.
#include <fmt/format.h>

#include <bit>

#include <set>

#include "base/lists.hpp"
#include "base/units.hpp"
#include "diagnose/checklist.hpp"
#include "nor/block_locks.hpp"
#include "nor/modes.hpp"
#include "nor/otp.hpp"
#include "nor/status.hpp"
#include "nor/wake.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t sample_length = 256;
constexpr std::uint64_t sample_places = 1024;
constexpr std::size_t least_sample_values = 16;
constexpr std::uint8_t dual_id_opcode = 0x92;
constexpr std::uint8_t quad_id_opcode = 0x94;

Finding same_reply(ByteView found, ByteView expected) {
    demand(std::ranges::equal(found, expected),
           all_are(found, 0xFF)
               ? "no answer"
               : fmt::format("it answers {}, not {}", format_hex(found), format_hex(expected)));
    return {.detail = format_hex(found)};
}

Finding check_latch(Flash& flash) {
    for (const bool set : {true, false}) {
        flash.bus().run({command(set ? opcode::write_enable : opcode::write_disable)});
        demand(((flash.read_status() & status_write_enabled) != 0) == set,
               set ? "06h does not set WEL" : "04h does not clear WEL");
    }
    return {.detail = "WEL follows"};
}

Finding check_power_down(Flash& flash) {
    power_down(flash);
    const Op release{.opcode = opcode::release_power_down, .wait = flash.part().wake_time.value()};
    const bool awake = flash.link().id_matches(flash.bus().run({release, flash.link().id_check()}));
    leave_modes(flash.bus());
    demand(awake, "it is not awake " + format_duration(release.wait) + " after ABh");
    return {.detail = "silent until ABh"};
}

// A reset drops volatile settings, so it is tried only where those can be put back.
Finding check_reset(Flash& flash) {
    const StatusWord before = flash.read_status();
    const StatusLayout& layout = flash.part().status;
    if (uses_block_locks(flash.part(), before) || flash.part().size > 16 * MiB ||
        read_address_state(flash).four_bytes || !layout.has_volatile_write ||
        !describe_status_lock(layout, before).empty()) {
        return {.verdict = Verdict::skip, .detail = "it could drop settings that cannot be put back"};
    }
    reset(flash);
    const StatusWord dropped = (flash.read_status() ^ before) & layout.mask(BitAccess::writable);
    write_status(flash, dropped, before, {.volatile_only = true, .temporary = true});
    return {.detail = "it clears WEL"};
}

class ReadChecks {
public:
    ReadChecks(PreparedChip& prepared, Checklist& list, Range sample)
        : prepared_(prepared), flash_(prepared.flash()), list_(list), sample_(sample) {}

    bool run() {
        prepared_.space().select(sample_.offset);
        for (const ReadCommand& read : flash_.part().reads) {
            if (read.mode == IoMode::single && prepared_.space().allows(read.opcode4) &&
                all_are(expected_, erased_byte))
                expected_ = fetch(read, sample_reads(read));
        }
        bool usual_works = false;
        for (const ReadCommand& read : flash_.part().reads) {
            const bool works = check(
                "read", read, [&] { return same_bytes(fetch(read, sample_reads(read)), expected_, read); });
            usual_works = usual_works || (works && read == prepared_.array().io().read);
            if (!works || read.mode_clocks == 0) continue;
            if (flash_.part().continuous_read_mode)
                check("continuous read", read, [&] { return continuous(read); });
            if (read.mode == IoMode::quad_io && flash_.part().extras.contains(Extra::burst_wrap))
                check("burst wrap 77h with", read, [&] { return wrapped(read); });
        }
        return usual_works;
    }

private:
    bool check(std::string_view what, const ReadCommand& read, const std::function<Finding()>& test) {
        const std::string obstacle = prepared_.space().allows(read.opcode4)
                                         ? lanes_obstacle(prepared_, op_for(read, sample_))
                                         : "it has no four-byte form";
        if (obstacle.empty()) return list_.check(check_name(what, read.opcode), test);
        list_.skip(check_name(what, read.opcode), obstacle);
        return false;
    }

    Op op_for(const ReadCommand& read, Range range) {
        return prepared_.space().place(read_op(read, range), read.opcode4);
    }

    Batch sample_reads(const ReadCommand& read) {
        return transformed(split(sample_, std::bit_floor(flash_.bus().facts().max_data)),
                           [&](Range piece) { return op_for(read, piece); });
    }

    Bytes fetch(const ReadCommand& read, const Batch& reads) {
        if (read.max_clock) flash_.link().limit_clock(*read.max_clock);
        Batch batch = read_preamble(flash_.part(), read);
        batch.insert(batch.end(), reads.begin(), reads.end());
        Bytes bytes = flash_.bus().run(batch);
        leave_modes(flash_.bus());
        flash_.link().confirm_chip();
        return bytes;
    }

    static Finding same_bytes(ByteView found, ByteView expected, const ReadCommand& read) {
        demand(!all_are(found, 0xFF), "no answer");
        demand(std::ranges::equal(found, expected),
               read.mode == IoMode::single ? "it gives other bytes"
                                           : LaneCheck(data_lanes(read.mode)).blame(expected, found));
        return {.detail = std::string(describe(read.mode))};
    }

    // The second half comes without an opcode. Where the adapter can, FFh is what ends the mode.
    Finding continuous(const ReadCommand& read) {
        const Ranges halves = split(sample_, sample_length / 2);
        Batch reads{op_for(read, halves[0]), op_for(read, halves[1])};
        reads[0].mode = flash_.part().continuous_read_mode.value();
        reads[1].opcode.reset();
        if (!flash_.bus().supports(reads[1]))
            return {.verdict = Verdict::skip, .detail = "the adapter cannot send it"};
        const Bytes found = fetch(read, reads);
        demand(found == expected_, "it does not go on without an opcode");
        return {.detail = "the next read needs no opcode"};
    }

    Finding wrapped(const ReadCommand& read) {
        constexpr std::uint64_t start = 6;
        const auto set_wrap = [](std::uint8_t bits) {
            return Op{
                .opcode = opcode::set_burst_wrap, .data_lanes = Lanes::four, .out = {0xFF, 0xFF, 0xFF, bits}};
        };
        for (std::uint8_t code = 0; code < 4; ++code) {
            const std::uint64_t length = 8U << code;
            const Bytes found = fetch(
                read,
                {set_wrap(code << 5), op_for(read, {sample_.offset + start, 2 * length}), set_wrap(0xFF)});
            for (std::size_t n = 0; n < found.size(); ++n)
                demand(found[n] == expected_[(start + n) % length],
                       fmt::format("it does not wrap at {} bytes", length));
        }
        return {.detail = "8, 16, 32 and 64 bytes"};
    }

    PreparedChip& prepared_;
    Flash& flash_;
    Checklist& list_;
    Range sample_;
    Bytes expected_;
};

}  // namespace

bool check_basics(Flash& flash, Checklist& list) {
    const Part& part = flash.part();
    list.check(check_name("ID", opcode::read_id), [&] {
        const Bytes& id = flash.identity().jedec_id;
        return same_reply(id, std::ranges::count(part.ids, id) != 0 ? id : part.ids.front());
    });
    const bool wakes = !part.device_id || list.check(check_name("ID", opcode::release_power_down), [&] {
        return same_reply(flash.bus().run({device_id_op()}), Bytes{part.device_id.value()});
    });
    if (!list.check("write enable 06h 04h", [&] { return check_latch(flash); })) return false;
    if (part.wake_time && wakes) list.check("power-down B9h ABh", [&] { return check_power_down(flash); });
    if (part.reset_time) list.check("reset 66h 99h", [&] { return check_reset(flash); });
    return true;
}

void check_identity(PreparedChip& prepared, Checklist& list) {
    Flash& flash = prepared.flash();
    const Part& part = flash.part();
    Batch ids;
    if (part.device_id) ids.push_back(maker_id_op());
    if (part.device_id && part.extras.contains(Extra::dual_id))
        ids.push_back(read_op({.mode = IoMode::dual_io, .opcode = dual_id_opcode, .mode_clocks = 4}, {0, 2}));
    if (part.device_id && part.extras.contains(Extra::quad_id))
        ids.push_back(
            read_op({.mode = IoMode::quad_io, .opcode = quad_id_opcode, .mode_clocks = 2, .dummy_clocks = 4},
                    {0, 2}));
    for (const Op& op : ids) {
        list.check(check_name("ID", op.opcode.value()), [&]() -> Finding {
            if (std::string obstacle = lanes_obstacle(prepared, op); !obstacle.empty())
                return {.verdict = Verdict::skip, .detail = std::move(obstacle)};
            const Bytes found = flash.bus().run({op});
            const auto maker_of = [](const Bytes& id) { return id.at(id.size() - 3); };
            const bool listed = std::ranges::count(part.ids, found.front(), maker_of) != 0;
            return same_reply(
                found, Bytes{listed ? found.front() : maker_of(part.ids.front()), part.device_id.value()});
        });
    }
    if (part.unique_id && part.unique_id->only_if == 0) {
        list.check(check_name("unique ID", part.unique_id->opcode), [&] {
            const Bytes id = read_unique_id(flash);
            demand(!id.empty(), "no answer");
            return Finding{.detail = format_hex(id)};
        });
    }
    if (part.sfdp != SfdpPresence::present) return;
    list.check(check_name("SFDP", opcode::read_sfdp), [&] {
        const Sfdp sfdp = parse_sfdp(read_chip_sfdp(flash.link()));
        demand(sfdp.basic.has_value(), "no basic table");
        return Finding{.detail = "it states " + format_size(sfdp.basic.value().size)};
    });
}

std::optional<Range> find_sample(PreparedChip& prepared) {
    const Part& part = prepared.flash().part();
    const std::uint64_t reach = std::min(part.size, prepared.space().window());
    Ranges places;
    for (const Range block : split({0, reach}, std::max(4 * KiB, reach / sample_places)))
        places.push_back({block.offset, sample_length});
    for (const ReadCommand& read : part.reads) {
        if (read.mode != IoMode::single || !prepared.space().allows(read.opcode4)) continue;
        for (const Segment& page :
             Array(prepared.flash(), prepared.space(), {.read = read}).read_image(places)) {
            if (std::set(page.data.begin(), page.data.end()).size() >= least_sample_values)
                return page.range();
        }
    }
    return std::nullopt;
}

bool check_reads(PreparedChip& prepared, Checklist& list, std::optional<Range> sample) {
    if (sample) return ReadChecks(prepared, list, *sample).run();
    for (const ReadCommand& read : prepared.flash().part().reads)
        list.skip(check_name("read", read.opcode),
                  phrase("the chip holds nothing to read; {} writes a pattern", Setting::destructive));
    return true;
}

}  // namespace flashtool
