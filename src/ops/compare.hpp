// Comparing the chip with a target, and saying how they differ.
#pragma once

#include "base/monitor.hpp"
#include "memory/memory.hpp"
#include "ops/wanted_contents.hpp"

namespace flashtool {

class Difference {
public:
    // Takes pieces in ascending order.
    void add(std::uint64_t offset, ByteView wanted, ByteView found);

    [[nodiscard]] bool any() const { return details_.bytes != 0; }
    [[nodiscard]] const Ranges& pages() const { return details_.pages; }
    // Whether the same wrong bytes were found at the same places.
    [[nodiscard]] bool repeats(const Difference& other) const {
        return checksum_ == other.checksum_ && details_.bytes == other.details_.bytes;
    }

    // The chip does not hold what the user expects.
    [[nodiscard]] Mismatch as_mismatch() const;
    [[nodiscard]] Mismatch as_not_blank(const Ranges& checked) const;
    // The chip does not hold what was just written to it.
    [[nodiscard]] Mismatch as_write_failure() const;
    // Likewise, but each attempt went wrong in another way.
    [[nodiscard]] Mismatch as_unsteady_write() const;
    [[nodiscard]] Mismatch::Details details() const;

private:
    [[nodiscard]] std::string summary() const;

    Mismatch::Details details_;
    bool ranges_full_ = false;
    std::uint64_t checksum_ = 0;
    std::uint8_t first_wanted_ = 0;
    std::uint8_t first_found_ = 0;
    std::uint8_t fell_ = 0;  // Bits that are 0 on the chip and 1 in the target, in any byte.
    std::uint8_t rose_ = 0;
    bool found_blank_ = true;  // Every page that differs is blank on the chip.
};

// Reads `ranges` of the target back. A difference counts only once a second read repeats it. `progress` may
// be null.
Difference compare(Readable& memory, const WantedContents& target, const Ranges& ranges,
                   const Monitor* progress = nullptr);

// A clip that bounces in the middle of a read gives all ones or all zeros, so one reading of those is no
// proof.
Ranges uniform_pages(const WantedContents& wanted);

// For a chip that takes no erase or program.
Phrase protection_or_supply_hint();

}  // namespace flashtool
