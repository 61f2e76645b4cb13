// After a write has failed to verify: what became of its pieces, and whether to try again.
#pragma once

#include <set>

#include "memory/chip.hpp"
#include "ops/compare.hpp"

namespace flashtool {

// One round of programs, and what is known of it.
struct ProgrammedPieces {
    const Ranges& pieces;
    const WantedContents& contents;
    // In how many bytes a piece differed from `contents` before; nothing for one that had been erased.
    std::function<std::optional<unsigned>(Range)> differing_before;
    const std::set<std::uint64_t>& never_busy;  // The pieces that the chip was not seen working on.
};

class Repairs {
public:
    Repairs(Chip& chip, Memory& memory, const Geometry& geometry)
        : chip_(chip), memory_(memory), geometry_(geometry) {}

    // Looks for pieces that are just as they were, since those may have landed elsewhere.
    void look_for_lost_pieces(const ProgrammedPieces& programmed, const Difference& difference);
    // Throws where no further repair is worth trying.
    void allow_one(const Difference& difference, std::string_view symptom);

private:
    Chip& chip_;
    Memory& memory_;
    const Geometry& geometry_;
    std::optional<Difference> last_;
    bool took_more_care_ = false;
    int repairs_ = 0;
    int fruitless_ = 0;
};

}  // namespace flashtool
