#include "ops/planner.hpp"

#include <array>
#include <limits>

#include "base/phrase.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr double impossible = std::numeric_limits<double>::infinity();
constexpr std::array<std::uint64_t, 2> early_read_bytes{32, 512};
// Bytes beside the target are read twice before the erase, and once after it.
constexpr double reads_to_preserve = 3;

// Of a stretch of the chip, in seconds.
struct Cost {
    double best = 0;
    double refill = 0;  // Programming its wholly wanted pages, were it all erased.
    std::uint64_t whole_pages = 0;
    bool needs_erase = false;

    Cost& operator+=(const Cost& other) {
        best += other.best;
        refill += other.refill;
        whole_pages += other.whole_pages;
        needs_erase = needs_erase || other.needs_erase;
        return *this;
    }
};

// Erase units nest, so the best plan for a unit is its own erase or the best plans for its parts.
class EraseChooser {
public:
    EraseChooser(const Survey& survey, const Geometry& geometry)
        : survey_(survey),
          geometry_(geometry),
          program_(seconds(geometry.page_program)),
          read_(seconds(geometry.page_read)) {}

    // Unread pages count as right already, so an erase that is chosen stays chosen whatever they hold.
    // Nothing is erased unless some bit in it has to rise. Failure::refused when no erase can do that.
    std::vector<PlannedErase> choose() {
        const Range chip{0, geometry_.size};
        const std::size_t levels = geometry_.erases.size();
        const Cost cost = geometry_.chip_erase ? unit_or_parts({chip, &*geometry_.chip_erase}, levels)
                                               : parts(chip, levels);
        if (cost.best == impossible) {
            throw Error(
                Failure::refused,
                "the chip has no erase command that reaches this range without touching a protected one",
                phrase("clear the protection first with {}", Action::clear_protection));
        }
        return std::move(chosen_);
    }

private:
    [[nodiscard]] Cost without_erasing(Range range) const {
        Cost cost;
        for (auto at = range.offset; at < range.end(); at += survey_.page_size()) {
            const Survey::Page& page = survey_.page(at);
            const double reading = read_ * page.unread / survey_.page_size();
            cost += {.best = page.needs_erase ? impossible : reading + (page.differs() ? program_ : 0),
                     .refill = page.whole && !page.blank ? program_ : 0,
                     .whole_pages = page.whole ? 1U : 0U,
                     .needs_erase = page.needs_erase};
        }
        return cost;
    }

    // Uses the smallest `levels` erase commands.
    Cost parts(Range range, std::size_t levels) {
        const Range wanted = intersect(range, survey_.span());
        if (levels == 0) return without_erasing(wanted);
        const EraseUnit& erase = geometry_.erases[levels - 1];
        Cost cost;
        for (auto at = wanted.offset; at < wanted.end();) {
            const Range unit = block_at(at, erase.size, erase.regions);
            const Range piece = intersect(range, unit.empty() ? gap_at(erase, at) : unit);
            cost += piece == unit ? unit_or_parts({unit, &erase}, levels - 1) : parts(piece, levels - 1);
            at = piece.end();
        }
        return cost;
    }

    // The stretch around `address` where `erase` does not work.
    [[nodiscard]] Range gap_at(const EraseUnit& erase, std::uint64_t address) const {
        const Ranges gaps = subtract({{0, geometry_.size}}, erase.regions);
        return *std::ranges::upper_bound(gaps, address, {}, &Range::end);
    }

    Cost unit_or_parts(const PlannedErase& erase, std::size_t levels) {
        const std::size_t before = chosen_.size();
        Cost cost = parts(erase.range, levels);
        const auto in_the_way = [&](Range range) { return overlaps(range, erase.range); };
        if (!cost.needs_erase || std::ranges::any_of(geometry_.off_limits, in_the_way)) return cost;
        const std::uint64_t other_pages = erase.range.length / survey_.page_size() - cost.whole_pages;
        const double erased = seconds(erase.unit->time) + cost.refill +
                              static_cast<double>(other_pages) * (program_ + reads_to_preserve * read_);
        if (erased < cost.best) {
            cost.best = erased;
            chosen_.resize(before);
            chosen_.push_back(erase);
        }
        return cost;
    }

    const Survey& survey_;
    const Geometry& geometry_;
    double program_;
    double read_;
    std::vector<PlannedErase> chosen_;
};

}  // namespace

Ranges erased_by(const std::vector<PlannedErase>& erases) {
    Ranges ranges;
    for (const PlannedErase& erase : erases) append(ranges, erase.range);
    return ranges;
}

Ranges pages_of(const Ranges& ranges, std::uint32_t page_size) {
    Ranges pages;
    for (const Range range : ranges) {
        for (const Range page : split(widen(range, page_size), page_size)) {
            if (pages.empty() || pages.back() != page) pages.push_back(page);
        }
    }
    return pages;
}

Ranges next_reads(const Survey& survey, const Geometry& geometry, unsigned round) {
    Ranges open = subtract(survey.unread(), erased_by(EraseChooser(survey, geometry).choose()));
    const std::uint64_t cell = geometry.erases.empty() ? geometry.size : geometry.erases.front().size;
    if (round >= early_read_bytes.size() || early_read_bytes.at(round) >= cell) return open;
    Ranges starts;
    for (const Range range : open) {
        for (const Range piece : split(range, cell))
            starts.push_back({piece.offset, std::min(piece.length, early_read_bytes.at(round))});
    }
    return starts;
}

Plan make_plan(const Survey& survey, const Geometry& geometry) {
    Plan plan{.erases = EraseChooser(survey, geometry).choose()};
    const WantedContents& target = survey.wanted();
    plan.preserved = subtract(erased_by(plan.erases), target.ranges());

    auto erase = plan.erases.begin();
    for (auto at = survey.span().offset; at < survey.span().end(); at += survey.page_size()) {
        const Survey::Page& page = survey.page(at);
        while (erase != plan.erases.end() && erase->range.end() <= at) ++erase;
        if (page.needs_erase && erase != plan.erases.end()) erase->witness = at + page.must_rise;
        if (erase == plan.erases.end() || at < erase->range.offset) {
            if (!page.differs()) continue;
            const Range differing = widen(between(at + page.first, at + page.end), geometry.program_unit);
            const Ranges pieces =
                geometry.overwrite == Overwrite::replaces ? target.within(differing) : Ranges{differing};
            plan.programs.insert(plan.programs.end(), pieces.begin(), pieces.end());
        } else if (page.whole && !page.blank) {
            plan.programs.push_back(
                written_part(at, target.bytes({at, survey.page_size()}), geometry.program_unit));
        }
    }

    const auto restored = std::ssize(pages_of(plan.preserved, survey.page_size()));
    for (const PlannedErase& each : plan.erases) plan.estimate += each.unit->time;
    plan.estimate += (std::ssize(plan.programs) + restored) * geometry.page_program +
                     scaled(restored * geometry.page_read, reads_to_preserve);
    return plan;
}

}  // namespace flashtool
