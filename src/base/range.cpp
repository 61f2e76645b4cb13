#include "base/range.hpp"

#include <fmt/format.h>

namespace flashtool {

void append(Ranges& ranges, Range range) {
    if (range.empty()) return;
    if (ranges.empty() || ranges.back().end() < range.offset) {
        ranges.push_back(range);
    } else {
        ranges.back() = between(ranges.back().offset, std::max(ranges.back().end(), range.end()));
    }
}

Ranges normalize(Ranges ranges) {
    std::ranges::sort(ranges, {}, &Range::offset);
    Ranges joined;
    for (const Range range : ranges) append(joined, range);
    return joined;
}

Ranges subtract(const Ranges& from, const Ranges& holes) {
    const Ranges sorted_holes = normalize(holes);
    auto first = sorted_holes.begin();
    Ranges rest;
    for (const Range range : normalize(from)) {
        while (first != sorted_holes.end() && first->end() <= range.offset) ++first;
        std::uint64_t at = range.offset;
        for (auto hole = first; hole != sorted_holes.end() && hole->offset < range.end(); ++hole) {
            append(rest, between(at, hole->offset));
            at = hole->end();
        }
        append(rest, between(at, range.end()));
    }
    return rest;
}

Ranges intersect(const Ranges& a, const Ranges& b) {
    return subtract(a, subtract(a, b));
}

Ranges within(const Ranges& ranges, Range range) {
    Ranges parts;
    for (auto each = std::ranges::upper_bound(ranges, range.offset, {}, &Range::end);
         each != ranges.end() && each->offset < range.end(); ++each) {
        parts.push_back(intersect(*each, range));
    }
    return parts;
}

Ranges split(Range range, std::uint64_t unit) {
    Ranges pieces;
    for (auto at = range.offset; at < range.end(); at = pieces.back().end()) {
        pieces.push_back(between(at, std::min(range.end(), align_down(at, unit) + unit)));
    }
    return pieces;
}

Range block_at(std::uint64_t address, std::uint64_t size, const Ranges& regions) {
    const Range block{align_down(address, size), size};
    for (const Range region : regions) {
        if (contains(region, {address, 1})) return intersect(region, block);
    }
    return regions.empty() ? block : Range{};
}

std::uint64_t total_length(const Ranges& ranges) {
    std::uint64_t total = 0;
    for (const Range range : ranges) total += range.length;
    return total;
}

Ranges ranges_of(const Image& image) {
    Ranges ranges;
    for (const Segment& segment : image) append(ranges, segment.range());
    return ranges;
}

std::string to_string(Range range) {
    if (range.empty()) return "none";
    if (range.length == 1) return fmt::format("{:#08x}", range.offset);
    return fmt::format("{:#08x}-{:#08x}", range.offset, range.end() - 1);
}

std::string to_string(const Ranges& ranges, std::size_t most) {
    if (ranges.empty()) return "none";
    std::string text;
    for (std::size_t n = 0; n < std::min(most, ranges.size()); ++n) {
        text += (n == 0 ? "" : ", ") + to_string(ranges[n]);
    }
    return ranges.size() > most ? fmt::format("{} and {} more", text, ranges.size() - most) : text;
}

}  // namespace flashtool
