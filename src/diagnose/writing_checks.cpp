// The checks of the self-test that program and erase.
#include <fmt/format.h>

#include "base/units.hpp"
#include "diagnose/test_bed.hpp"
#include "ops/compare.hpp"

namespace flashtool {
namespace {

class WriteChecks {
public:
    WriteChecks(PreparedChip& prepared, const Image& saved, Checklist& list, bool& touched)
        : bed_(prepared), saved_(saved), list_(list), touched_(touched) {}

    void run(const SelftestOptions& options) {
        if (!commands_are_taken())
            return list_.skip("program and erase", "the contents could not be put back");
        erase_everything();
        const bool honest = list_.check("capacity", [&] { return capacity(); });
        if (honest && has(bed_.part, Feature::protection))
            list_.check("protection", [&] { return check_protection(bed_); });
        if (bed_.part.ecc_unit != 0) erase_everything();
        list_.check("every bit programs", [&] { return all_bits_program(); });
        for (const EraseCommand& erase : bed_.usable_erases())
            list_.check(erase_name(erase), [&] { return erases_its_block(erase); });
        check_busy_commands(bed_, list_);
        list_.check("every bit erases", [&] { return all_bits_erase(); });
        check_programs();
        for (const std::uint8_t code : bed_.part.chip_erase ? bed_.part.chip_erase->opcodes : Bytes{}) {
            list_.check(check_name("chip erase", code), [&] {
                return options.chip_erase ? erases_the_chip(code)
                                          : Finding{.verdict = Verdict::skip,
                                                    .detail = phrase("{} tries it", Setting::chip_erase)
                                                                  .words(bed_.flash.monitor().wording())};
            });
        }
    }

private:
    static std::string erase_name(const EraseCommand& erase) {
        return check_name(format_size(erase.size) + " erase", erase.opcode);
    }

    // Nothing is erased until the chip has shown that it can be programmed again.
    bool commands_are_taken() {
        const ProgramCommand usual = bed_.array.io().program;
        if (!list_.check(check_name("program", usual.opcode), [&] {
                return bed_.timed(bed_.placed(program_op(usual, {0, {erased_byte}}), usual.opcode4),
                                  bed_.part.program_time);
            })) {
            return false;
        }
        for (const EraseCommand& erase : bed_.usable_erases()) {
            const bool before = std::exchange(touched_, true);
            if (list_.check(erase_name(erase), [&] { return bed_.timed(bed_.erase_op(erase), erase.time); }))
                continue;
            bed_.flash.withhold(erase.opcode);
            touched_ = before || (bed_.flash.read_status() & status_busy) != 0 ||
                       !still_as_saved(bed_.block_for(erase));
        }
        return !bed_.usable_erases().empty();
    }

    bool still_as_saved(Range range) {
        return bed_.array.read_bytes(range) == WantedContents(saved_).bytes(range);
    }

    void erase_everything() {
        const std::vector<EraseCommand> erases = bed_.usable_erases();
        for (std::uint64_t at = 0; at < bed_.whole.length;) {
            const auto largest = std::find_if(erases.rbegin(), erases.rend(), [&](const EraseCommand& each) {
                return !erase_unit(each, at).empty();
            });
            demand(largest != erases.rend(), fmt::format("no erase command works at {:#x}", at));
            bed_.array.erase(*largest, at);
            at = std::min(bed_.whole.length, erase_unit(*largest, at).end());
            bed_.flash.monitor().progress(Phase::erase, at, bed_.whole.length);
            bed_.flash.monitor().stop_if_cancelled();
        }
    }

    // The rest of the test keeps within the true size.
    Finding capacity() {
        const Range first{align_down(3 * KiB, bed_.page), bed_.page};
        bed_.program(first, test_pattern(bed_.page, 1));
        const Bytes marker = bed_.array.read_bytes(first);
        demand(!all_are(marker, erased_byte), "a programmed page reads as blank");
        for (std::uint64_t size = 4 * KiB; size < bed_.part.size; size *= 2) {
            if (bed_.array.read_bytes({size + first.offset, bed_.page}) != marker) continue;
            bed_.whole.length = size;
            throw Error(
                Failure::mismatch,
                fmt::format(
                    "its addresses wrap at {}, though a {} holds {}: it is a counterfeit or mislabelled",
                    format_size(size), bed_.part.name, format_size(bed_.part.size)),
                "replace it, and distrust the others from its supplier");
        }
        return {.detail = format_size(bed_.part.size) + ", without wrapping"};
    }

    void demand_all(const WantedContents& target) {
        const Difference difference = compare(bed_.array, target, target.ranges(), &bed_.flash.monitor());
        if (difference.any()) throw difference.as_write_failure();
    }

    Finding all_bits_program() {
        const Image zeros{{0, Bytes(bed_.whole.length)}};
        bed_.array.program(
            split(bed_.whole, bed_.page), [](Range piece) { return Bytes(piece.length); },
            [&](Range piece, bool) {
                bed_.flash.monitor().progress(Phase::program, piece.end(), bed_.whole.length);
                bed_.flash.monitor().stop_if_cancelled();
            });
        demand_all(WantedContents(zeros));
        return {.detail = format_size(bed_.whole.length)};
    }

    Finding all_bits_erase() {
        erase_everything();
        const Difference difference =
            compare(bed_.array, WantedContents::erased({bed_.whole}), {bed_.whole}, &bed_.flash.monitor());
        stuck_low_ = difference.pages();
        if (difference.any()) throw difference.as_write_failure();
        return {.detail = format_size(bed_.whole.length)};
    }

    Finding erases_its_block(const EraseCommand& erase) {
        const Range block = bed_.block_for(erase);
        if (!contains(bed_.whole, block))
            return {.verdict = Verdict::skip, .detail = "the chip is smaller than its block"};
        const Ranges beside =
            intersect(Ranges{{block.offset - std::min<std::uint64_t>(block.offset, bed_.page),
                              block.length + 2 * bed_.page}},
                      subtract({bed_.whole}, {block}));
        const Image before = bed_.array.read_image(beside);
        Finding finding = bed_.timed(bed_.erase_op(erase), erase.time);
        demand_all(WantedContents::erased({block}));
        if (bed_.array.read_image(beside) == before) return finding;
        bed_.flash.withhold(erase.opcode);
        demand(false, "it erases more than " + to_string(block));
        return finding;
    }

    Finding programs_a_page(const ProgramCommand& command, Range page) {
        const Image wanted{{page.offset, test_pattern(page.length, command.opcode)}};
        const Op op = bed_.placed(program_op(command, wanted.front()), command.opcode4);
        if (std::string obstacle = lanes_obstacle(bed_.prepared, op); !obstacle.empty())
            return {.verdict = Verdict::skip, .detail = std::move(obstacle)};
        Finding finding;
        if (bed_.part.program_style == ProgramStyle::page) {
            finding = bed_.timed(op, bed_.part.program_time);
        } else {
            bed_.program(page, wanted.front().data);
        }
        demand_all(WantedContents(wanted));
        finding.detail = describe(command.mode);
        return finding;
    }

    // The page of the usual command then serves the read checks, which may have had nothing to read.
    void check_programs() {
        Range page{bed_.whole.length / 2, 256};
        std::optional<Range> sample;
        for (const ProgramCommand& each : bed_.part.programs) {
            if (!bed_.prepared.space().allows(each.opcode4)) continue;
            const bool works = list_.check(check_name("program", each.opcode), [&] {
                return programs_a_page(each, {page.offset, bed_.page});
            });
            if (works && !sample) sample = page;
            page.offset += page.length;
        }
        if (sample) check_reads(bed_.prepared, list_, sample);
    }

    Finding erases_the_chip(std::uint8_t code) {
        for (const std::uint64_t at : {std::uint64_t{0}, bed_.whole.length - bed_.page})
            bed_.program({at, bed_.page}, Bytes(bed_.page));
        Finding finding = bed_.timed(command(code), bed_.part.chip_erase.value().time);
        demand_all(WantedContents::erased(subtract({bed_.whole}, stuck_low_)));
        return finding;
    }

    TestBed bed_;
    const Image& saved_;
    Checklist& list_;
    bool& touched_;
    Ranges stuck_low_;
};

}  // namespace

void check_writing(PreparedChip& prepared, const Image& saved, Checklist& list,
                   const SelftestOptions& options, bool& touched) {
    WriteChecks(prepared, saved, list, touched).run(options);
}

}  // namespace flashtool
