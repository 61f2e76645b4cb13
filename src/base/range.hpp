// Arithmetic on address ranges.
#pragma once

#include <algorithm>
#include <string>

#include "flashtool/types.hpp"

namespace flashtool {

using Ranges = std::vector<Range>;

constexpr std::uint64_t align_down(std::uint64_t value, std::uint64_t unit) {
    return value / unit * unit;
}
constexpr std::uint64_t align_up(std::uint64_t value, std::uint64_t unit) {
    return align_down(value + unit - 1, unit);
}

// [begin, end), or an empty range when end is not above begin.
constexpr Range between(std::uint64_t begin, std::uint64_t end) {
    return {begin, end > begin ? end - begin : 0};
}
constexpr Range intersect(Range a, Range b) {
    return between(std::max(a.offset, b.offset), std::min(a.end(), b.end()));
}
constexpr bool overlaps(Range a, Range b) {
    return !intersect(a, b).empty();
}
// Holds for lengths that would overflow `inner.end()` too.
constexpr bool contains(Range outer, Range inner) {
    return inner.offset >= outer.offset && inner.offset <= outer.end() &&
           inner.length <= outer.end() - inner.offset;
}
// The smallest run of whole units that holds `range`.
constexpr Range widen(Range range, std::uint64_t unit) {
    return between(align_down(range.offset, unit), align_up(range.end(), unit));
}

// Appends to ascending ranges, joining with the last one where they touch.
void append(Ranges& ranges, Range range);
// Sorted, with empty ranges dropped and touching ones joined.
Ranges normalize(Ranges ranges);
Ranges subtract(const Ranges& from, const Ranges& holes);
Ranges intersect(const Ranges& a, const Ranges& b);
// The parts of `range` that normalized `ranges` cover, without going through all of them.
Ranges within(const Ranges& ranges, Range range);
// Cut at every multiple of `unit`.
Ranges split(Range range, std::uint64_t unit);
// The aligned block of `size` around `address`, cut to the one of `regions` that it lies in; empty in none of
// them. No regions stand for everywhere.
Range block_at(std::uint64_t address, std::uint64_t size, const Ranges& regions);
std::uint64_t total_length(const Ranges& ranges);
Ranges ranges_of(const Image& image);

// "0x001000-0x001fff": the end is inclusive, as in datasheets.
std::string to_string(Range range);
// A list for people, cut after `most` ranges; "none" when empty.
std::string to_string(const Ranges& ranges, std::size_t most = 4);

}  // namespace flashtool
