// Repeated readings of the same bytes, compared block by block. Pure.
#pragma once

#include "base/range.hpp"

namespace flashtool {

// Whole blocks must agree, and not only each bit by a majority: where timing is marginal, a bit can be wrong
// more often than right.
class Tally {
public:
    // A block that has not settled after so many readings is given up.
    static constexpr unsigned most_readings = 32;

    // `pieces` ascend. A block is settled once `needed` readings of it are alike, and lead any others.
    Tally(const Ranges& pieces, std::uint64_t block_bytes, unsigned needed);

    // `bytes` are a reading of `where`, which holds whole blocks.
    void add(const Ranges& where, ByteView bytes);

    // The blocks that are worth reading again, one by one.
    [[nodiscard]] Ranges open() const;
    [[nodiscard]] Ranges unsettled() const;
    // Those that have been read in more than one way.
    [[nodiscard]] std::uint64_t disputed_blocks() const;
    // All the pieces in turn. Each bit of an unsettled block is what most readings have, or 1 without any.
    [[nodiscard]] Bytes result() const;

private:
    struct Block {
        Range range;
        std::vector<Bytes> readings;
        std::size_t commonest = 0;  // Its index,
        unsigned alike = 0;         // and how often it was read.
        unsigned runner_up = 0;
    };

    [[nodiscard]] bool is_settled(const Block& block) const;

    std::vector<Block> blocks_;
    unsigned needed_;
};

}  // namespace flashtool
