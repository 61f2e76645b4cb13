#include "ops/counterfeit.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t wrap_sample_bytes = 256;
constexpr std::uint64_t smallest_wrap = 4 * KiB;

// The smallest size at which the page at `address` recurs at every larger distance too.
std::optional<std::uint64_t> period_of(Array& array, std::uint64_t chip_size, std::uint64_t address,
                                       const Bytes& page) {
    std::optional<std::uint64_t> period;
    for (std::uint64_t distance = std::bit_floor(chip_size) / 2; distance >= smallest_wrap; distance /= 2) {
        const Range twin{(address ^ distance) % chip_size, wrap_sample_bytes};
        if (array.read({twin}).front().data != page) break;
        period = distance;
    }
    return period;
}

}  // namespace

void check_for_wrapping(Flash& flash, Array& array, const WantedContents& target,
                        const Difference& difference) {
    const Part& part = flash.part();
    const Range place{difference.pages().front().offset, wrap_sample_bytes};
    const Bytes page = array.read({place}).front().data;
    if (all_are(page, erased_byte)) return;
    auto period = period_of(array, part.size, place.offset, page);

    // Many pages programmed over each other leave zeros, which recur on an honest chip as well.
    // There, see which of them one erase clears.
    if (period && all_are(page, page.front())) {
        const Range unit = part.erases.empty() ? Range{} : erase_unit(part.erases.front(), place.offset);
        if (unit.empty() || target.within(unit) != Ranges{unit}) return;
        array.erase(part.erases.front(), unit.offset);
        period = period_of(array, part.size, place.offset, Bytes(wrap_sample_bytes, erased_byte));
    }
    if (!period) return;
    throw Mismatch(
        fmt::format(
            "the chip's addresses wrap at {}, though a {} holds {}: it is a counterfeit or mislabelled",
            format_size(*period), part.name, format_size(part.size)),
        "replace it, and distrust the others from its supplier", difference.details());
}

}  // namespace flashtool
