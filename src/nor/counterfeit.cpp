#include "nor/counterfeit.hpp"

#include <fmt/format.h>

#include <bit>
#include <map>

#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t wrap_sample_bytes = 256;
constexpr std::uint64_t smallest_wrap = 4 * KiB;
constexpr const char* counterfeit_hint = "replace it, and distrust the others from its supplier";

// The smallest size at which the page at `address` recurs at every larger distance too.
std::optional<std::uint64_t> period_of(Array& array, std::uint64_t chip_size, std::uint64_t address,
                                       const Bytes& page) {
    std::optional<std::uint64_t> period;
    for (std::uint64_t distance = std::bit_floor(chip_size) / 2; distance >= smallest_wrap; distance /= 2) {
        const Range twin{(address ^ distance) % chip_size, wrap_sample_bytes};
        if (array.read_bytes(twin) != page) break;
        period = distance;
    }
    return period;
}

std::string wrap_in_words(const Part& part, std::uint64_t period) {
    return fmt::format(
        "the chip's addresses wrap at {}, though a {} holds {}: it is a counterfeit or mislabelled",
        format_size(period), part.name, format_size(part.size));
}

}  // namespace

void check_for_wrapping(const Part& part, Array& array, const MismatchDetails& mismatch,
                        const std::function<bool(std::uint64_t)>& try_erasing) {
    const Range place{mismatch.pages.front().offset, wrap_sample_bytes};
    const Bytes page = array.read_bytes(place);
    if (all_are(page, erased_byte)) return;
    auto period = period_of(array, part.size, place.offset, page);

    // Many pages programmed over each other leave zeros, which recur on an honest chip as well.
    // There, see which of them one erase clears.
    if (period && all_are(page, page.front())) {
        if (!try_erasing(place.offset)) return;
        period = period_of(array, part.size, place.offset, Bytes(wrap_sample_bytes, erased_byte));
    }
    if (!period) return;
    throw Mismatch(wrap_in_words(part, *period), counterfeit_hint, mismatch);
}

WrapWatch::WrapWatch(Flash& flash, Array& array, Ranges ranges, std::uint64_t changing_byte)
    : flash_(flash), array_(array), ranges_(std::move(ranges)), address_(changing_byte) {
    const Range below{0, address_};
    if (address_ < smallest_wrap || within(ranges_, below) == Ranges{below}) return;
    const Range whole = flash.part().whole();
    for (std::uint64_t distance = smallest_wrap; distance < whole.length; distance *= 2) {
        const Range twin{address_ ^ distance, 1};
        if (contains(whole, twin) && within(ranges_, twin).empty()) twins_.push_back(twin);
    }
    twins_ = normalize(twins_);
    before_ = array.read_image(twins_);
}

void WrapWatch::check() {
    if (twins_.empty()) return;
    const Image after = array_.read_image(twins_);
    const Bytes written = array_.read_bytes({address_, 1});
    std::map<std::uint64_t, bool, std::greater<>> followed;  // By distance.
    for (std::size_t n = 0; n < after.size(); ++n)
        followed[after[n].offset ^ address_] = after[n] != before_[n] && after[n].data == written;
    std::optional<std::uint64_t> period;
    for (auto twin = followed.begin(); twin != followed.end() && twin->second; ++twin) period = twin->first;
    if (!period) return;
    const std::string cause = wrap_in_words(flash_.part(), *period);
    const Ranges wrapped = within(ranges_, between(*period, flash_.part().size));
    if (wrapped.empty()) return flash_.monitor().warning(cause);
    throw Mismatch(fmt::format("{}; what was meant for {:#08x} has replaced the bytes at {:#08x}", cause,
                               wrapped.front().offset, wrapped.front().offset % *period),
                   counterfeit_hint,
                   {.bytes = total_length(wrapped), .ranges = {wrapped.front()}, .pattern = "mixed"});
}

}  // namespace flashtool
