// How the chip's contents differ from a target, page by page, as far as they have been read.
#pragma once

#include "memory/geometry.hpp"
#include "ops/wanted_contents.hpp"

namespace flashtool {

// The part of `bytes` (which lie at `offset`) from its first to its last byte that is not FFh, widened to
// `unit`.
Range written_part(std::uint64_t offset, ByteView bytes, std::uint32_t unit);

// It keeps a few facts about each page, and none of the old bytes.
class Survey {
public:
    struct Page {
        std::uint16_t unread = 0;
        std::uint16_t first = 0;  // The differing bytes are in [first, end).
        std::uint16_t end = 0;
        std::uint16_t differing = 0;  // How many they are.
        std::uint16_t must_rise = 0;  // One with a bit that only an erase can set.
        bool wanted : 1 = false;      // The target covers some of it,
        bool whole : 1 = false;       // or all of it,
        bool blank : 1 = false;       // and has only FFh there.
        bool used : 1 = false;        // The chip has more than FFh there.
        bool needs_erase : 1 = false;

        [[nodiscard]] bool differs() const { return end != 0; }
    };

    Survey(const WantedContents& target, const Geometry& geometry);

    // Takes old contents from unread(), which must not be given twice.
    void absorb(std::uint64_t offset, ByteView old);
    // Marks `ranges` as read. The second also says that they hold what the target has.
    void mark_read(const Ranges& ranges);
    void assume_right(const Ranges& pages);
    // As after a cut erase or program, which leaves weak cells whatever they read as.
    void assume_all_wrong();

    [[nodiscard]] const WantedContents& wanted() const { return *wanted_; }
    [[nodiscard]] const Ranges& unread() const { return unread_; }
    [[nodiscard]] std::uint32_t page_size() const { return page_size_; }
    // The whole pages from the target's first byte to its last.
    [[nodiscard]] Range span() const { return span_; }
    // Of the last page that is known to differ.
    [[nodiscard]] std::optional<std::uint64_t> a_differing_byte() const;
    [[nodiscard]] const Page& page(std::uint64_t address) const {
        return pages_[(address - span_.offset) / page_size_];
    }

private:
    Page& at(std::uint64_t address) { return pages_[(address - span_.offset) / page_size_]; }
    void compare(Page& page, Range range, ByteView old) const;

    const WantedContents* wanted_;
    std::uint32_t page_size_;
    Overwrite overwrite_;
    Range span_;
    Ranges unread_;
    std::vector<Page> pages_;
};

}  // namespace flashtool
