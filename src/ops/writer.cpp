#include "ops/writer.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "ops/counterfeit.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t witness_bytes = 16;

// A slower clock may cure a fault, so a repair counts as fruitless only once the same bytes have come out
// wrong again, or the clock can go no lower.
class Repairs {
public:
    explicit Repairs(ChipSession& session) : session_(session) {}

    // Throws where no further repair is worth trying.
    void allow_one(const Difference& difference, std::string_view symptom) {
        constexpr int most_repairs = 8;
        constexpr int most_fruitless = 2;
        const bool same_again = last_ && difference.repeats(*last_);
        ++repairs_;
        if (same_again || (last_ && !slowed_)) ++fruitless_;
        if (repairs_ > most_repairs || fruitless_ == most_fruitless) {
            if (!same_again) throw difference.as_unsteady_write();
            blame_the_cells(difference);
            throw difference.as_write_failure();
        }
        last_ = difference;
        slowed_ = session_.flash.link().try_slow_down(symptom);
        if (!slowed_) session_.flash.monitor().notice(fmt::format("{}; repairing it", symptom));
    }

private:
    // Worn cells also take a program and stay as they were, but they do so every time.
    void blame_the_cells(const Difference& difference) {
        std::erase_if(session_.misplaced, [&](const MisplacedCommand& each) {
            return each.phase == Phase::program && !within(difference.pages(), each.target).empty();
        });
    }

    ChipSession& session_;
    std::optional<Difference> last_;
    bool slowed_ = false;
    int repairs_ = 0;
    int fruitless_ = 0;
};

std::uint32_t planning_page_size(Flash& flash) {
    const Part& part = flash.part();
    const std::uint64_t page = part.program_style == ProgramStyle::page
                                   ? std::min<std::uint64_t>(part.page_size, flash.longest_program())
                                   : 256;
    return static_cast<std::uint32_t>(part.erases.empty() ? page : std::min(page, part.erases.front().size));
}

Geometry geometry_for(PreparedChip& prepared, const Obstacles& obstacles, std::uint32_t page_size) {
    const Part& part = prepared.flash().part();
    Geometry geometry{.size = part.size,
                      .off_limits = obstacles.staying,
                      .page_program = prepared.array().program_time(page_size),
                      .page_read = prepared.array().read_time(page_size)};
    std::ranges::copy_if(part.erases, std::back_inserter(geometry.erases), [&](const EraseCommand& erase) {
        return erase.needs_four_byte_mode ? part.addressing.mode.has_value()
                                          : prepared.space().allows(erase.opcode4);
    });
    if (part.chip_erase && obstacles.allows_chip_erase) geometry.chip_erase = part.chip_erase->time.typical;
    return geometry;
}

Range witness_of(const PlannedErase& erase) {
    return widen({erase.witness, 1}, witness_bytes);
}

}  // namespace

Writer::Writer(PreparedChip& prepared, const WantedContents& wanted, Obstacles obstacles)
    : prepared_(prepared),
      flash_(prepared.flash()),
      array_(prepared.array()),
      wanted_(wanted),
      obstacles_(std::move(obstacles)),
      page_size_(planning_page_size(flash_)),
      geometry_(geometry_for(prepared, obstacles_, page_size_)) {}

Survey Writer::new_survey() const {
    Survey survey(wanted_, page_size_, flash_.part().ecc_unit);
    if (restoring_) survey.assume_unerased();
    return survey;
}

Plan Writer::plan(Survey& survey) {
    const Monitor& monitor = flash_.monitor();
    const std::uint64_t total = total_length(survey.unread());
    std::uint64_t done = 0;
    if (total != 0) monitor.progress(Phase::compare, 0, total);
    for (unsigned round = 0;; ++round) {
        const Ranges reads = next_reads(survey, geometry_, round);
        if (reads.empty()) break;
        array_.read(reads, Reading::once, [&](std::uint64_t offset, ByteView old) {
            survey.absorb(offset, old);
            monitor.progress(Phase::compare, done += old.size(), total);
        });
        survey.mark_read(reads);
    }
    if (done != total) monitor.progress(Phase::compare, total, total);
    Plan made = make_plan(survey, geometry_);
    if (may_erase_ || made.erases.empty()) return made;
    throw Error(
        Failure::mismatch, "the image cannot be written without erasing " + to_string(erased_by(made.erases)),
        "allow erasing (for iceprog, leave out -n); the bytes beside the image are kept all the same");
}

Outcome Writer::run_erase(const PlannedErase& erase) {
    const auto tick = [&](Duration waited) {
        const double share = std::min(0.99, seconds(waited) / seconds(erase.time));
        const auto part_done = static_cast<std::uint64_t>(share * static_cast<double>(erase.range.length));
        flash_.monitor().progress(Phase::erase, std::min(erased_.done + part_done, erased_.total),
                                  erased_.total);
    };
    flash_.note_change();
    const Outcome outcome = erase.command != nullptr ? array_.erase(*erase.command, erase.range.offset, tick)
                                                     : array_.erase_chip(tick);
    erased_.done = std::min(erased_.done + erase.range.length, erased_.total);
    flash_.monitor().progress(Phase::erase, erased_.done, erased_.total);
    return outcome;
}

// A few bytes that each erase must change show whether it has reached its block.
const PlannedErase* Writer::erase_checked(const std::vector<const PlannedErase*>& erases) {
    Ranges places;
    places.reserve(erases.size());
    for (const PlannedErase* erase : erases) places.push_back(witness_of(*erase));
    const Image before = array_.read(places);
    std::vector<Outcome> outcomes;
    for (const PlannedErase* erase : erases) {
        if (!outcomes.empty() && flash_.monitor().cancelled()) return nullptr;
        outcomes.push_back(run_erase(*erase));
    }
    const Image after = array_.read(places);
    const WantedContents old(before);
    const WantedContents now(after);
    for (std::size_t n = 0; n < erases.size(); ++n) {
        const Bytes witness = old.bytes(places[n]);
        if (all_are(witness, erased_byte) || now.bytes(places[n]) != witness) continue;
        const Outcome again = run_erase(*erases[n]);
        if (array_.read({places[n]}).front().data == witness) {
            if (outcomes[n] != Outcome::busy && again != Outcome::busy) return erases[n];
        } else if (outcomes[n] != Outcome::ignored) {
            note_misplaced({Phase::erase, erases[n]->range});
        }
    }
    return nullptr;
}

const PlannedErase* Writer::erase_and_refill(const PlannedErase& erase, const WantedContents& all,
                                             const Ranges& preserved) {
    Ranges pieces;
    for (const Range page : pages_of(preserved, page_size_)) {
        const Range piece = written_part(page.offset, all.bytes(page), std::max(1U, flash_.part().ecc_unit));
        if (!piece.empty()) pieces.push_back(piece);
    }
    report_.pages += pieces.size();
    report_.programmed_bytes += total_length(pieces);
    // An erase that seems to be ignored may have reached a part of its block.
    const PlannedErase* ignored = erase_checked({&erase});
    if (ignored != nullptr && !compare(flash_, array_, all, preserved, false).any()) return ignored;
    for (Repairs repairs(prepared_.session());; run_erase(erase)) {
        program(pieces, all, false);
        const Difference difference = compare(flash_, array_, all, preserved, false);
        if (!difference.any()) return ignored;
        look_for_lost_pages(pieces, all, difference, [](Range) { return std::nullopt; });
        repairs.allow_one(difference, "the bytes kept around the image did not verify");
    }
}

const PlannedErase* Writer::erase_all(const Plan& plan) {
    if (plan.erases.empty()) return nullptr;
    Journal& journal = prepared_.journal();
    const Image beside = array_.read(plan.preserved);
    if (!beside.empty()) journal.keep_contents(beside);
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
        } else if (ignored == nullptr && !flash_.monitor().cancelled()) {
            // Nothing stops between an erase and the return of the bytes beside the image.
            flash_.monitor().uninterrupted([&] { ignored = erase_and_refill(erase, all, preserved); });
        }
    }
    if (!restoring_) journal.drop_contents();
    flash_.monitor().stop_if_cancelled();
    return ignored != nullptr ? ignored : erase_checked(inside_the_image);
}

// A clone may lack one of its part's erases. Where it is the last, protection is the likelier cause.
void Writer::give_up_erase(const PlannedErase& erase) {
    const std::uint8_t code =
        erase.command != nullptr ? erase.command->opcode : flash_.part().chip_erase.value().opcodes.front();
    const auto is_another = [&](const EraseCommand& each) {
        return each.opcode != code && each.regions.empty();
    };
    if (std::ranges::none_of(geometry_.erases, is_another)) {
        throw Error(
            Failure::mismatch,
            fmt::format("the write did not take: the chip ignores the erase of {}", to_string(erase.range)),
            "look for protection with `flashtool protect status`, and measure the supply at the chip");
    }
    flash_.monitor().notice(fmt::format("the chip ignores the erase command {:02X}h; using another", code));
    if (erase.command == nullptr) geometry_.chip_erase.reset();
    std::erase_if(geometry_.erases, [&](const EraseCommand& each) { return each.opcode == code; });
}

void Writer::program(const Ranges& pieces, const WantedContents& contents, bool shows_progress) {
    const Monitor& monitor = flash_.monitor();
    const std::uint64_t total = total_length(pieces);
    std::uint64_t done = 0;
    if (pieces.empty()) return;
    flash_.note_change();
    if (shows_progress) monitor.progress(Phase::program, 0, total);
    array_.program(
        pieces, [&](Range piece) { return contents.bytes(piece); },
        [&](Range piece, bool went_busy) {
            if (went_busy) never_busy_.erase(piece.offset);
            if (!went_busy) never_busy_.insert(piece.offset);
            if (!shows_progress) return;
            monitor.progress(Phase::program, done += piece.length, total);
            monitor.stop_if_cancelled();
        });
}

// Looks for pieces that are just as they were before their program. `differing_before` says in how many
// bytes a piece differed from `contents` then, or nothing for one that had been erased.
void Writer::look_for_lost_pages(const Ranges& pieces, const WantedContents& contents,
                                 const Difference& difference,
                                 const std::function<std::optional<unsigned>(Range)>& differing_before) {
    Ranges wrong = pieces;
    std::erase_if(wrong, [&](Range piece) { return within(difference.pages(), piece).empty(); });
    const Image read = array_.read(wrong);
    const WantedContents held(read);
    for (const Range piece : wrong) {
        const Bytes found = held.bytes(piece);
        const Bytes wanted = contents.bytes(piece);
        unsigned differing = 0;
        bool only_unprogrammed = true;
        for (const Range part : contents.within(piece)) {
            for (auto n = part.offset - piece.offset; n < part.end() - piece.offset; ++n) {
                differing += found[n] != wanted[n] ? 1 : 0;
                only_unprogrammed = only_unprogrammed && (wanted[n] & ~found[n]) == 0;
            }
        }
        const auto before = differing_before(piece);
        const bool untouched =
            before ? only_unprogrammed && differing == *before : all_are(found, erased_byte);
        const bool lacks_a_byte = flash_.part().program_style == ProgramStyle::byte && only_unprogrammed;
        if (!untouched && !lacks_a_byte) continue;
        // A short program can be over before the adapter asks.
        if (!never_busy_.contains(piece.offset) ||
            array_.shows_elsewhere({piece.offset, wanted}, contents.ranges()))
            note_misplaced({Phase::program, piece});
        // One wrong byte is more likely a worn cell.
        if ((differing > 1 || lacks_a_byte) && array_.stop_streaming())
            flash_.monitor().notice(
                "a page was not programmed; going on with --pages plain, which is slower");
    }
}

void Writer::note_misplaced(const MisplacedCommand& command) {
    std::vector<MisplacedCommand>& all = prepared_.session().misplaced;
    if (std::ranges::count(all, command) == 0) all.push_back(command);
}

// A wrong bit in the low byte of its address moves a program within its page, and one in a gap of the image
// programs that gap. Verifying the image would show neither.
void Writer::save_rest_of_pages(const Plan& plan) {
    const Ranges pages = normalize(pages_of(plan.programs, std::max(page_size_, flash_.part().page_size)));
    const Ranges unsaved = subtract(subtract(pages, wanted_.ranges()), ranges_of(rest_of_pages_));
    std::ranges::move(array_.read(unsaved), std::back_inserter(rest_of_pages_));
    std::ranges::sort(rest_of_pages_, {}, &Segment::offset);
}

void Writer::mend_rest_of_pages() {
    const Image saved = std::exchange(rest_of_pages_, {});
    const WantedContents rest(saved);
    const Difference difference = compare(flash_, array_, rest, rest.ranges(), false);
    if (!difference.any()) return;
    Image spoilt;
    for (const Range range : intersect(rest.ranges(), difference.pages()))
        spoilt.push_back({range.offset, rest.bytes(range)});
    const std::string symptom =
        "noise has changed bytes beside the image, at " + to_string(difference.details().ranges);
    if (!may_erase_)
        throw Error(Failure::link, symptom, "write them again from a backup; then shorten the wires");
    if (!flash_.link().try_slow_down(symptom)) flash_.monitor().notice(symptom + "; putting them back");
    prepared_.journal().keep_contents(spoilt);
    const WantedContents old(spoilt);
    Writer mender(prepared_, old, {.staying = geometry_.off_limits, .allows_chip_erase = false});
    flash_.monitor().uninterrupted([&] { mender.restore(); });
    std::ranges::copy(mender.report_.erases, std::back_inserter(report_.erases));
}

Plan Writer::execute(Plan first, Survey& survey) {
    for (Plan next = std::move(first);; next = plan(survey = new_survey())) {
        if (next.erases.empty() && next.programs.empty()) return next;
        flash_.monitor().stop_if_cancelled();
        flash_.link().prove_outgoing(next.estimate);
        Ranges touched = wanted_.ranges();
        for (const PlannedErase& erase : next.erases) touched.push_back(erase.range);
        prepared_.journal().will_touch(touched);
        lift(prepared_, std::exchange(obstacles_, {}));
        if (const PlannedErase* ignored = erase_all(next)) {
            give_up_erase(*ignored);
            continue;
        }
        flash_.monitor().stop_if_cancelled();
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
    if (second_look != wanted_.ranges() && array_.read_time(total_length(second_look)) > done.estimate / 100)
        second_look.clear();
    for (Repairs repairs(prepared_.session());;) {
        // All of it each time: a link that spoils a page can spoil an address too.
        Difference difference = compare(flash_, array_, wanted_, wanted_.ranges(), true);
        if (!difference.any()) difference = compare(flash_, array_, wanted_, second_look, false);
        if (!difference.any()) return;
        check_for_wrapping(flash_, array_, wanted_, difference);
        const Ranges erased = erased_by(done.erases);
        look_for_lost_pages(done.programs, wanted_, difference, [&](Range piece) {
            return within(erased, piece).empty()
                       ? std::optional<unsigned>(survey.page(piece.offset).differing)
                       : std::nullopt;
        });
        repairs.allow_one(difference, "the write did not verify");

        Ranges suspect;
        for (const Range pages : difference.pages()) append(suspect, widen(pages, page_size_));
        survey = Survey(wanted_, page_size_, flash_.part().ecc_unit);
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
    WrapWatch wrap_watch(flash_, array_, wanted_,
                         verifies_ && !restoring_ ? survey.a_differing_byte() : std::nullopt);
    if (options.dry_run) {
        report_.pages = pages_of(chosen.preserved, page_size_).size();
        report_.programmed_bytes = report_.pages * page_size_;
    } else {
        chosen = execute(std::move(chosen), survey);
    }
    add_to_report(chosen);
    report_.estimate =
        chosen.estimate + (options.verify ? array_.read_time(total_length(wanted_.ranges())) : Duration{});
    if (!verifies_) return report_;
    verify_and_repair(std::move(chosen), survey);
    if (prepared_.session().misplaced.empty()) wrap_watch.check();
    mend_rest_of_pages();
    return report_;
}

void Writer::restore() {
    restoring_ = true;
    write({});
    prepared_.journal().drop_contents();
}

}  // namespace flashtool
