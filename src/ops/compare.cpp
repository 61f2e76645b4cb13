#include "ops/compare.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "base/bytes.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_ranges = 16;
constexpr std::uint64_t report_page_bytes = 256;

}  // namespace

void Difference::add(std::uint64_t offset, ByteView wanted, ByteView found) {
    if (std::equal(wanted.begin(), wanted.end(), found.begin())) return;
    for (const Range page : split({offset, wanted.size()}, report_page_bytes)) {
        const std::uint64_t before = details_.bytes;
        for (std::uint64_t address = page.offset; address < page.end(); ++address) {
            const std::uint8_t want = wanted[address - offset];
            const std::uint8_t have = found[address - offset];
            if (want == have) continue;
            if (details_.bytes++ == 0) {
                first_wanted_ = want;
                first_found_ = have;
            }
            fell_ |= want & ~have;
            rose_ |= have & ~want;
            checksum_ = (checksum_ ^ (address << 8 | have)) * 0x100000001B3;  // FNV-1a
            ranges_full_ = ranges_full_ ||
                           (details_.ranges.size() == most_ranges && details_.ranges.back().end() != address);
            if (!ranges_full_) append(details_.ranges, {address, 1});
        }
        if (details_.bytes == before) continue;
        append(details_.pages, widen(page, report_page_bytes));
        found_blank_ = found_blank_ && all_are(found.subspan(page.offset - offset, page.length), erased_byte);
    }
}

Mismatch::Details Difference::details() const {
    Mismatch::Details details = details_;
    if (details.bytes == 1 && std::has_single_bit<unsigned>(fell_ | rose_)) {
        details.kind = MismatchKind::one_bit;
    } else if (found_blank_) {
        details.kind = MismatchKind::blank;
    } else if (rose_ == 0 || fell_ == 0) {
        details.kind = rose_ == 0 ? MismatchKind::only_1_to_0 : MismatchKind::only_0_to_1;
    }
    constexpr std::array names{"blank", "one bit", "only 1 to 0", "only 0 to 1", "mixed"};
    details.pattern = names.at(static_cast<std::size_t>(details.kind));
    return details;
}

std::string Difference::summary() const {
    const Mismatch::Details all = details();
    std::string pattern = all.kind == MismatchKind::blank   ? "the chip is blank there"
                          : all.kind == MismatchKind::mixed ? "bits differ both ways"
                                                            : all.pattern;
    if (all.bytes > 1 && std::has_single_bit<unsigned>(fell_ | rose_)) {
        pattern += fmt::format(", always one bit: bit {}", std::countr_zero<unsigned>(fell_ | rose_));
    }
    const Ranges first(all.ranges.begin(),
                       all.ranges.begin() + std::min<std::ptrdiff_t>(4, std::ssize(all.ranges)));
    return fmt::format("{} byte{} at {}{} ({}); {:#08x} holds {:02X}h, not {:02X}h", all.bytes,
                       all.bytes == 1 ? " differs" : "s differ", to_string(first),
                       first.size() < all.ranges.size() ? " and more" : "", pattern, first.front().offset,
                       first_found_, first_wanted_);
}

Mismatch Difference::as_not_blank(const Ranges& checked) const {
    const Range range =
        *std::ranges::find_if(checked, [&](Range each) { return overlaps(each, details_.ranges.front()); });
    const ActionUse erase{Action::erase, {{Setting::offset, range.offset}, {Setting::length, range.length}}};
    return {"the chip is not blank: " + summary(), phrase("clear it with {}", erase), details()};
}

Mismatch Difference::as_mismatch() const {
    const Mismatch::Details all = details();
    Phrase hint =
        phrase("check the file and {}, or put the image there with {}", Setting::offset, Action::write);
    if (all.kind == MismatchKind::one_bit)
        hint = "a cell may have lost its charge: write the image again, and replace the chip if this recurs";
    if (all.kind == MismatchKind::only_1_to_0)
        hint = phrase("it may have been programmed without an erase; {} mends that", Action::write);
    return {"the chip does not hold the image: " + summary(), hint, all};
}

Mismatch Difference::as_write_failure() const {
    const Mismatch::Details all = details();
    // Worn cells fail here and there; protection and a weak supply fail whole pages.
    if (all.bytes > 2 * total_length(all.pages) / report_page_bytes) {
        return {"the write did not take: " + summary(), protection_or_supply_hint(), all};
    }
    const int bit = std::countr_zero<unsigned>(first_wanted_ ^ first_found_);
    return {fmt::format("bit {} at {:#08x} will not {}: {}", bit, all.ranges.front().offset,
                        (first_found_ >> bit & 1) != 0 ? "program" : "erase", summary()),
            "the chip is worn or damaged there; replace it", all};
}

Mismatch Difference::as_unsteady_write() const {
    return {"the write went wrong in another way each time; now " + summary(),
            "reseat the clip, shorten the wires and check the chip's supply, then run the same command again",
            details()};
}

Phrase protection_or_supply_hint() {
    return phrase("look for protection with {}, and measure the supply at the chip", Action::show_protection);
}

Ranges uniform_pages(const WantedContents& wanted) {
    Ranges pages;
    for (const Range range : wanted.ranges()) {
        for (const Range page : split(range, report_page_bytes)) {
            const Bytes bytes = wanted.bytes(page);
            if (may_be_silence(bytes)) append(pages, page);
        }
    }
    return pages;
}

Difference compare(Readable& memory, const WantedContents& target, const Ranges& ranges,
                   const Monitor* progress) {
    const auto pass = [&](const Ranges& where, Reading reading) {
        Difference difference;
        const std::uint64_t total = total_length(where);
        std::uint64_t done = 0;
        if (progress != nullptr && total != 0) progress->progress(Phase::verify, 0, total);
        memory.read(where, reading, [&](std::uint64_t offset, ByteView found) {
            difference.add(offset, target.bytes({offset, found.size()}), found);
            if (progress != nullptr) progress->progress(Phase::verify, done += found.size(), total);
        });
        return difference;
    };
    Difference difference = pass(ranges, Reading::once);
    const Ranges doubtful = intersect(ranges, difference.pages());
    if (!difference.any() || pass(doubtful, Reading::once).repeats(difference)) return difference;
    memory.note_read_error();
    return pass(doubtful, Reading::until_agreed);
}

}  // namespace flashtool
