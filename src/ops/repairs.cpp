#include "ops/repairs.hpp"

#include <fmt/format.h>

#include "base/bytes.hpp"

namespace flashtool {
namespace {

constexpr int most_repairs = 8;
constexpr int most_fruitless_repairs = 2;

// How a piece differs from what was programmed there.
struct Shortfall {
    unsigned bytes = 0;
    bool only_lacks_zeros = true;
    bool blank = true;
};

Shortfall shortfall_of(Range piece, const WantedContents& contents, ByteView found) {
    const Bytes wanted = contents.bytes(piece);
    Shortfall shortfall{.blank = all_are(found, erased_byte)};
    for (const Range part : contents.within(piece)) {
        for (auto n = part.offset - piece.offset; n < part.end() - piece.offset; ++n) {
            if (found[n] != wanted[n]) ++shortfall.bytes;
            if ((wanted[n] & ~found[n]) != 0) shortfall.only_lacks_zeros = false;
        }
    }
    return shortfall;
}

bool is_untouched(const Shortfall& now, std::optional<unsigned> differing_before, Overwrite overwrite) {
    if (!differing_before) return now.blank;
    if (overwrite == Overwrite::replaces) return now.bytes == *differing_before;
    return now.only_lacks_zeros && now.bytes == *differing_before;
}

}  // namespace

void Repairs::look_for_lost_pieces(const ProgrammedPieces& programmed, const Difference& difference) {
    Ranges wrong = programmed.pieces;
    std::erase_if(wrong, [&](Range piece) { return within(difference.pages(), piece).empty(); });
    const Image read = memory_.read_image(wrong);
    const WantedContents held(read);
    for (const Range piece : wrong) {
        const Shortfall shortfall = shortfall_of(piece, programmed.contents, held.bytes(piece));
        const bool untouched =
            is_untouched(shortfall, programmed.differing_before(piece), geometry_.overwrite);
        const bool lacks_a_byte = geometry_.programs_bytewise && shortfall.only_lacks_zeros;
        if (shortfall.bytes == 0 || (!untouched && !lacks_a_byte)) continue;

        // A short program can be over before the adapter asks.
        const bool was_seen_busy = !programmed.never_busy.contains(piece.offset);
        if (was_seen_busy || memory_.shows_elsewhere({piece.offset, programmed.contents.bytes(piece)},
                                                     programmed.contents.ranges()))
            chip_.misplaced().add(Phase::program, piece);
        // One wrong byte is more likely a worn cell.
        if (shortfall.bytes > 1 || lacks_a_byte) memory_.note_lost_piece();
    }
}

// More care may cure a fault, so a repair counts as fruitless only once the same bytes have come out wrong
// again, or there was no more care to take.
void Repairs::allow_one(const Difference& difference, std::string_view symptom) {
    const bool same_again = last_ && difference.repeats(*last_);
    ++repairs_;
    if (same_again || (last_ && !took_more_care_)) ++fruitless_;
    if (repairs_ > most_repairs || fruitless_ == most_fruitless_repairs) {
        if (!same_again) throw difference.as_unsteady_write();
        chip_.misplaced().excuse_programs_in(difference.pages());
        throw difference.as_write_failure();
    }
    last_ = difference;
    took_more_care_ = memory_.take_more_care(symptom);
    if (!took_more_care_) chip_.monitor().notice(fmt::format("{}; repairing it", symptom));
}

}  // namespace flashtool
