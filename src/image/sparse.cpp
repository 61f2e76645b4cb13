#include "image/sparse.hpp"

#include <fmt/format.h>

namespace flashtool {
namespace {

// Enough for 64 MiB of 16-byte records in any order.
constexpr std::size_t most_pieces = 1 << 22;

}  // namespace

Image join_pieces(std::vector<Segment> pieces, const std::function<Error(std::uint64_t)>& conflict) {
    std::ranges::stable_sort(pieces, {}, &Segment::offset);
    Image image;
    for (Segment& each : pieces) {
        Segment piece = std::move(each);
        if (piece.data.empty()) continue;
        if (image.empty() || image.back().range().end() < piece.offset) {
            image.push_back(std::move(piece));
            continue;
        }
        Bytes& joined = image.back().data;
        const auto shared = joined.begin() + static_cast<std::ptrdiff_t>(piece.offset - image.back().offset);
        const auto [old, fresh] = std::mismatch(shared, joined.end(), piece.data.begin(), piece.data.end());
        if (old != joined.end() && fresh != piece.data.end()) throw conflict(piece.offset + (old - shared));
        joined.insert(joined.end(), fresh, piece.data.end());
    }
    return image;
}

Image clip(Image image, const Ranges& ranges) {
    const Ranges wanted = normalize(ranges);
    Image kept;
    for (Segment& segment : image) {
        const Range whole = segment.range();
        for (const Range part : within(wanted, whole)) {
            const ByteView bytes = ByteView(segment.data).subspan(part.offset - whole.offset, part.length);
            kept.push_back({part.offset, part == whole ? std::exchange(segment.data, {})
                                                       : Bytes(bytes.begin(), bytes.end())});
        }
    }
    return kept;
}

Image fill_gaps(Image image, const Ranges& ranges, std::uint8_t value) {
    for (const Range gap : subtract(ranges, ranges_of(image)))
        image.push_back({gap.offset, Bytes(gap.length, value)});
    std::ranges::sort(image, {}, &Segment::offset);
    return image;
}

Range span_of(const Ranges& ranges) {
    return ranges.empty() ? Range{} : between(ranges.front().offset, ranges.back().end());
}

void LineMap::add(Range record, std::size_t line) {
    if (runs_.empty() || runs_.back().range.end() != record.offset || runs_.back().next_line != line ||
        runs_.back().record_bytes != record.length) {
        runs_.push_back({{record.offset, 0}, record.length, line, line});
    }
    runs_.back().range.length += record.length;
    ++runs_.back().next_line;
}

std::vector<std::size_t> LineMap::lines_at(std::uint64_t address) const {
    std::vector<std::size_t> lines;
    for (const Run& run : runs_) {
        if (contains(run.range, {address, 1}))
            lines.push_back(run.first_line + (address - run.range.offset) / run.record_bytes);
    }
    return lines;
}

void ContentsBuilder::add(std::uint64_t address, ByteView bytes, std::size_t line) {
    if (bytes.empty()) return;
    if ((total_ += bytes.size()) > largest_image || pieces_.size() > most_pieces) {
        throw Error(Failure::usage,
                    fmt::format("{} holds more than the limit of 512 MiB or {} pieces", name_, most_pieces),
                    "check that this is the right file");
    }
    if (pieces_.empty() || pieces_.back().range().end() != address) pieces_.push_back({address, {}});
    pieces_.back().data.insert(pieces_.back().data.end(), bytes.begin(), bytes.end());
    if (line != 0) lines_.add({address, bytes.size()}, line);
}

FileContents ContentsBuilder::finish() {
    Image image = join_pieces(std::move(pieces_), [&](std::uint64_t address) {
        const std::vector<std::size_t> lines = lines_.lines_at(address);
        return Error(Failure::usage,
                     lines.empty()
                         ? fmt::format("{} gives address {:#x} two different values", name_, address)
                         : fmt::format("{}:{}: address {:#x} has another value on line {}", name_,
                                       lines.back(), address, lines.front()),
                     "look for sections that overlap in the build that made it");
    });
    return {std::move(image), std::move(lines_)};
}

}  // namespace flashtool
