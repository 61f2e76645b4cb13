#include "ops/survey.hpp"

#include "base/bytes.hpp"

namespace flashtool {

Range written_part(std::uint64_t offset, ByteView bytes, std::uint32_t unit) {
    const auto written = [](std::uint8_t byte) { return byte != erased_byte; };
    const auto first = std::ranges::find_if(bytes, written);
    if (first == bytes.end()) return {};
    const auto end = std::find_if(bytes.rbegin(), bytes.rend(), written).base();
    return widen(between(offset + (first - bytes.begin()), offset + (end - bytes.begin())), unit);
}

Survey::Survey(const WantedContents& target, const Geometry& geometry)
    : wanted_(&target), page_size_(geometry.page_bytes), overwrite_(geometry.overwrite) {
    const bool needs_whole_pages = overwrite_ == Overwrite::once_per_erase;
    const Ranges& ranges = target.ranges();
    if (ranges.empty()) return;
    span_ = widen(between(ranges.front().offset, ranges.back().end()), page_size_);
    pages_.resize(span_.length / page_size_);
    for (const Range range : ranges) {
        append(unread_, needs_whole_pages ? widen(range, page_size_) : range);
        for (auto address = align_down(range.offset, page_size_); address < range.end();
             address += page_size_) {
            const Range whole{address, page_size_};
            Page& page = at(address);
            page.unread = static_cast<std::uint16_t>(
                needs_whole_pages ? page_size_ : page.unread + intersect(range, whole).length);
            if (page.wanted) continue;
            page.wanted = true;
            page.whole = contains(range, whole);
            page.blank = all_are(target.bytes(whole), erased_byte);
        }
    }
}

void Survey::compare(Page& page, Range range, ByteView old) const {
    const Bytes wanted = wanted_->bytes(range);
    if (std::equal(wanted.begin(), wanted.end(), old.begin())) return;
    const std::uint64_t start = range.offset % page_size_;
    for (std::size_t n = 0; n < wanted.size(); ++n) {
        if (wanted[n] == old[n]) continue;
        const auto index = static_cast<std::uint16_t>(start + n);
        page.first = page.differs() ? std::min(page.first, index) : index;
        page.end = std::max<std::uint16_t>(page.end, index + 1);
        ++page.differing;
        if (overwrite_ == Overwrite::replaces || (wanted[n] & ~old[n]) == 0) continue;
        page.needs_erase = true;
        page.must_rise = index;
    }
}

void Survey::absorb(std::uint64_t offset, ByteView old) {
    for (const Range piece : split({offset, old.size()}, page_size_)) {
        Page& page = at(piece.offset);
        page.unread = static_cast<std::uint16_t>(page.unread - piece.length);
        for (const Range part : wanted_->within(piece))
            compare(page, part, old.subspan(part.offset - offset, part.length));
        if (overwrite_ != Overwrite::once_per_erase) continue;
        if (!all_are(old.subspan(piece.offset - offset, piece.length), erased_byte)) page.used = true;
        if (page.used && page.differs()) page.needs_erase = true;
    }
}

void Survey::mark_read(const Ranges& ranges) {
    unread_ = subtract(unread_, ranges);
}

void Survey::assume_right(const Ranges& pages) {
    for (const Range range : intersect(pages, unread_)) {
        for (const Range piece : split(range, page_size_)) {
            at(piece.offset).unread = static_cast<std::uint16_t>(at(piece.offset).unread - piece.length);
        }
    }
    mark_read(pages);
}

std::optional<std::uint64_t> Survey::a_differing_byte() const {
    for (std::size_t n = pages_.size(); n-- > 0;) {
        if (pages_[n].differs()) return span_.offset + std::uint64_t{n} * page_size_ + pages_[n].first;
    }
    return std::nullopt;
}

void Survey::assume_all_wrong() {
    for (Page& page : pages_) {
        if (overwrite_ != Overwrite::replaces) {
            page.needs_erase = page.wanted;
        } else if (page.wanted) {
            page.end = static_cast<std::uint16_t>(page_size_);
        }
    }
    if (overwrite_ == Overwrite::replaces) mark_read({span_});
}

}  // namespace flashtool
