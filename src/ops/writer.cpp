#include "ops/writer.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t witness_bytes = 16;

Range witness_of(const PlannedErase& erase) {
    return intersect(erase.range, widen({erase.witness, 1}, witness_bytes));
}

}  // namespace

Writer::Writer(Chip& chip, Memory& memory, Journal& journal, const WantedContents& wanted)
    : chip_(chip),
      monitor_(chip.monitor()),
      memory_(memory),
      journal_(journal),
      wanted_(wanted),
      geometry_(memory.geometry()) {}

Survey Writer::new_survey() const {
    Survey survey(wanted_, geometry_);
    if (restoring_) survey.assume_all_wrong();
    return survey;
}

Duration Writer::read_time(const Ranges& ranges) const {
    return scaled(geometry_.page_read, static_cast<double>(total_length(ranges)) / geometry_.page_bytes);
}

Plan Writer::plan(Survey& survey) {
    const std::uint64_t total = total_length(survey.unread());
    std::uint64_t done = 0;
    if (total != 0) monitor_.progress(Phase::compare, 0, total);
    for (unsigned round = 0;; ++round) {
        const Ranges reads = next_reads(survey, geometry_, round);
        if (reads.empty()) break;
        memory_.read(reads, Reading::once, [&](std::uint64_t offset, ByteView old) {
            survey.absorb(offset, old);
            monitor_.progress(Phase::compare, done += old.size(), total);
        });
        survey.mark_read(reads);
    }
    if (done != total) monitor_.progress(Phase::compare, total, total);
    Plan made = make_plan(survey, geometry_);
    if (may_erase_ || made.erases.empty()) return made;
    throw Error(Failure::mismatch,
                "the image cannot be written without erasing " + to_string(erased_by(made.erases)),
                phrase("leave out {}; the bytes beside the image are kept all the same", Setting::no_erase));
}

Outcome Writer::run_erase(const PlannedErase& erase) {
    const auto tick = [&](Duration waited) {
        const double share = std::min(0.99, seconds(waited) / seconds(erase.unit->time));
        const auto part_done = static_cast<std::uint64_t>(share * static_cast<double>(erase.range.length));
        monitor_.progress(Phase::erase, std::min(erased_.done + part_done, erased_.total), erased_.total);
    };
    const Outcome outcome = memory_.erase(*erase.unit, erase.range.offset, tick);
    erased_.done = std::min(erased_.done + erase.range.length, erased_.total);
    monitor_.progress(Phase::erase, erased_.done, erased_.total);
    return outcome;
}

// A few bytes that each erase must change show whether it has reached its block.
const PlannedErase* Writer::erase_checked(const std::vector<const PlannedErase*>& erases) {
    Ranges places;
    places.reserve(erases.size());
    for (const PlannedErase* erase : erases) places.push_back(witness_of(*erase));
    const Image before = memory_.read_image(places);
    std::vector<Outcome> outcomes;
    while (outcomes.size() < erases.size() && (outcomes.empty() || !monitor_.cancelled()))
        outcomes.push_back(run_erase(*erases[outcomes.size()]));
    places.resize(outcomes.size());

    // An erase that has hit another block is reported even to a user who has asked to stop.
    const PlannedErase* ignored = nullptr;
    monitor_.uninterrupted([&] {
        const Image after = memory_.read_image(places);
        const WantedContents old(before);
        const WantedContents now(after);
        for (std::size_t n = 0; n < places.size() && ignored == nullptr; ++n) {
            const Bytes witness = old.bytes(places[n]);
            if (all_are(witness, erased_byte) || now.bytes(places[n]) != witness) continue;
            const Outcome again = run_erase(*erases[n]);
            if (memory_.read_bytes(places[n]) == witness) {
                if (outcomes[n] != Outcome::busy && again != Outcome::busy) ignored = erases[n];
            } else if (outcomes[n] != Outcome::ignored) {
                chip_.misplaced().add(Phase::erase, erases[n]->range);
            }
        }
    });
    return ignored;
}

const PlannedErase* Writer::erase_and_refill(const PlannedErase& erase, const WantedContents& all,
                                             const Ranges& preserved) {
    Ranges pieces;
    for (const Range page : pages_of(preserved, geometry_.page_bytes)) {
        const Range piece = written_part(page.offset, all.bytes(page), geometry_.program_unit);
        if (!piece.empty()) pieces.push_back(piece);
    }
    report_.pages += pieces.size();
    report_.programmed_bytes += total_length(pieces);
    // An erase that seems to be ignored may have reached a part of its block.
    const PlannedErase* ignored = erase_checked({&erase});
    if (ignored != nullptr && !compare(memory_, all, preserved).any()) return ignored;
    for (Repairs repairs(chip_, memory_, geometry_);; run_erase(erase)) {
        program(pieces, all, false);
        // The image's bytes in these pages are repaired later, but only here is it known where they were
        // sent.
        const Difference whole = compare(memory_, all, normalize(pages_of(preserved, geometry_.page_bytes)));
        if (!whole.any()) return ignored;
        repairs.look_for_lost_pieces({pieces, all, [](Range) { return std::nullopt; }, never_busy_}, whole);
        const Difference difference = compare(memory_, all, preserved);
        if (!difference.any()) return ignored;
        repairs.allow_one(difference, "the bytes kept around the image did not verify");
    }
}

const PlannedErase* Writer::erase_all(const Plan& plan) {
    if (plan.erases.empty()) return nullptr;
    const Image beside = memory_.read_image(plan.preserved);
    if (!beside.empty()) journal_.keep_contents(beside);
    WantedContents all = wanted_;
    all.add(beside);

    erased_.done = erased_.total = 0;
    for (const PlannedErase& erase : plan.erases) erased_.total += erase.range.length;
    std::vector<const PlannedErase*> inside_the_image;
    const PlannedErase* ignored = nullptr;
    for (const PlannedErase& erase : plan.erases) {
        const Ranges preserved = within(plan.preserved, erase.range);
        if (preserved.empty()) {
            inside_the_image.push_back(&erase);
        } else if (ignored == nullptr && !monitor_.cancelled()) {
            // Nothing stops between an erase and the return of the bytes beside the image.
            monitor_.uninterrupted([&] { ignored = erase_and_refill(erase, all, preserved); });
        }
    }
    if (!restoring_) journal_.drop_contents();
    monitor_.stop_if_cancelled();
    return ignored != nullptr ? ignored : erase_checked(inside_the_image);
}

// For looking at a chip whose write has failed already.
bool Writer::erase_within_image(std::uint64_t address) {
    if (!may_erase_ || geometry_.erases.empty()) return false;
    const EraseUnit& unit = geometry_.erases.front();
    const Range block = block_at(address, unit.size, unit.regions);
    if (block.empty() || wanted_.within(block) != Ranges{block}) return false;
    run_erase({block, &unit});
    report_.erases.push_back(block);
    return true;
}

void Writer::give_up_erase(const PlannedErase& erase) {
    if (!memory_.do_without(*erase.unit)) {
        throw Error(Failure::mismatch,
                    "the write did not take: the chip ignores the erase of " + to_string(erase.range),
                    protection_or_supply_hint());
    }
    geometry_ = memory_.geometry();
}

void Writer::program(const Ranges& pieces, const WantedContents& contents, bool shows_progress) {
    const std::uint64_t total = total_length(pieces);
    std::uint64_t done = 0;
    if (pieces.empty()) return;
    if (shows_progress) monitor_.progress(Phase::program, 0, total);
    memory_.program(
        pieces, [&](Range piece) { return contents.bytes(piece); },
        [&](Range piece, bool went_busy) {
            if (went_busy) never_busy_.erase(piece.offset);
            if (!went_busy) never_busy_.insert(piece.offset);
            if (!shows_progress) return;
            monitor_.progress(Phase::program, done += piece.length, total);
            monitor_.stop_if_cancelled();
        });
}

// A wrong bit in the low byte of its address moves a program within its page, and one in a gap of the image
// programs that gap. Verifying the image would show neither.
void Writer::save_rest_of_pages(const Plan& plan) {
    Ranges pages = pages_of(plan.programs, geometry_.whole_page_bytes);
    if (geometry_.programs_run_on) {
        for (Range& page : pages) page = intersect({page.offset, 2 * page.length}, geometry_.whole());
    }
    pages = normalize(std::move(pages));
    const Ranges unsaved = subtract(subtract(pages, wanted_.ranges()), ranges_of(rest_of_pages_));
    std::ranges::move(memory_.read_image(unsaved), std::back_inserter(rest_of_pages_));
    std::ranges::sort(rest_of_pages_, {}, &Segment::offset);
}

void Writer::mend_rest_of_pages() {
    const Image saved = std::exchange(rest_of_pages_, {});
    const WantedContents rest(saved);
    Difference difference;
    monitor_.uninterrupted([&] { difference = compare(memory_, rest, rest.ranges()); });
    if (!difference.any()) return;
    Image spoilt;
    for (const Range range : intersect(rest.ranges(), difference.pages()))
        spoilt.push_back({range.offset, rest.bytes(range)});
    const std::string symptom =
        "noise has changed bytes beside the image, at " + to_string(difference.details().ranges);
    if (!may_erase_)
        throw Error(Failure::link, symptom, "write them again from a backup; then shorten the wires");
    if (!memory_.take_more_care(symptom)) monitor_.notice(symptom + "; putting them back");
    journal_.keep_contents(spoilt);
    const WantedContents old(spoilt);
    Writer mender(chip_, memory_, journal_, old);
    monitor_.uninterrupted([&] { mender.restore(); });
    std::ranges::copy(mender.report_.erases, std::back_inserter(report_.erases));
}

Plan Writer::execute(Plan first, Survey& survey) {
    for (Plan next = std::move(first);; next = plan(survey = new_survey())) {
        if (next.erases.empty() && next.programs.empty()) return next;
        monitor_.stop_if_cancelled();
        Ranges touched = wanted_.ranges();
        for (const PlannedErase& erase : next.erases) touched.push_back(erase.range);
        journal_.will_touch(touched);
        memory_.prepare_to_change(next.estimate);
        if (const PlannedErase* ignored = erase_all(next)) {
            give_up_erase(*ignored);
            continue;
        }
        monitor_.stop_if_cancelled();
        if (verifies_) save_rest_of_pages(next);
        program(next.programs, wanted_, true);
        return next;
    }
}

void Writer::add_to_report(const Plan& plan) {
    for (const PlannedErase& erase : plan.erases) report_.erases.push_back(erase.range);
    report_.pages += plan.programs.size();
    report_.programmed_bytes += total_length(plan.programs);
    report_.preserved_bytes += total_length(plan.preserved);
}

void Writer::verify_and_repair(Plan done, Survey& survey) {
    // After an erase and a program, a bounce could hide only a second fault. So a write looks again only
    // where that costs next to nothing.
    Ranges second_look = uniform_pages(wanted_);
    if (second_look != wanted_.ranges() && read_time(second_look) > done.estimate / 100) second_look.clear();
    for (Repairs repairs(chip_, memory_, geometry_);;) {
        // All of it each time: a link that spoils a page can spoil an address too.
        Difference difference = compare(memory_, wanted_, wanted_.ranges(), &monitor_);
        if (!difference.any()) difference = compare(memory_, wanted_, second_look);
        if (!difference.any()) return;
        memory_.explain_mismatch(difference.details(),
                                 [&](std::uint64_t address) { return erase_within_image(address); });
        const Ranges erased = erased_by(done.erases);
        const auto differing_before = [&](Range piece) -> std::optional<unsigned> {
            if (!within(erased, piece).empty()) return std::nullopt;
            return survey.page(piece.offset).differing;
        };
        repairs.look_for_lost_pieces({done.programs, wanted_, differing_before, never_busy_}, difference);
        repairs.allow_one(difference, "the write did not verify");

        Ranges suspect;
        for (const Range pages : difference.pages()) append(suspect, widen(pages, geometry_.page_bytes));
        survey = Survey(wanted_, geometry_);
        survey.assume_right(subtract({survey.span()}, suspect));
        done = execute(plan(survey), survey);
        add_to_report(done);
    }
}

WriteReport Writer::write(const WriteOptions& options) {
    may_erase_ = options.may_erase;
    verifies_ = options.verify && !options.dry_run;
    Survey survey = new_survey();
    Plan chosen = plan(survey);
    if (const auto byte = survey.a_differing_byte(); byte && verifies_ && !restoring_)
        memory_.watch_write(wanted_.ranges(), *byte);
    report_.estimate = chosen.estimate + (options.verify ? read_time(wanted_.ranges()) : Duration{});
    if (options.dry_run) {
        report_.pages = pages_of(chosen.preserved, geometry_.page_bytes).size();
        report_.programmed_bytes = report_.pages * geometry_.page_bytes;
        add_to_report(chosen);
        return report_;
    }
    try {
        chosen = execute(std::move(chosen), survey);
        add_to_report(chosen);
        if (!verifies_) return report_;
        verify_and_repair(std::move(chosen), survey);
        if (!chip_.misplaced().any()) memory_.confirm_write();
    } catch (const Error& error) {
        // The chip is still there, and idle.
        if (error.failure() == Failure::cancelled || error.failure() == Failure::mismatch) {
            if (const auto more = attempt([&] { mend_rest_of_pages(); })) monitor_.warning(more->cause());
        }
        throw;
    }
    mend_rest_of_pages();
    return report_;
}

void Writer::restore() {
    restoring_ = true;
    write({});
    journal_.drop_contents();
}

}  // namespace flashtool
