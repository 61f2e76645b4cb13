#include "link/tally.hpp"

#include "base/bytes.hpp"

namespace flashtool {
namespace {

// If no two of so many readings are alike, more would only take time.
constexpr unsigned readings_to_find_a_pair = 15;

std::uint8_t voted_byte(const std::vector<Bytes>& readings, std::size_t index) {
    unsigned byte = 0;
    for (unsigned mask = 0x80; mask != 0; mask >>= 1) {
        const auto ones =
            std::ranges::count_if(readings, [&](const Bytes& each) { return (each[index] & mask) != 0; });
        if (2 * ones >= std::ssize(readings)) byte |= mask;
    }
    return static_cast<std::uint8_t>(byte);
}

}  // namespace

Tally::Tally(const Ranges& pieces, std::uint64_t block_bytes, unsigned needed) : needed_(needed) {
    for (const Range piece : pieces) {
        for (const Range range : split(piece, block_bytes)) blocks_.push_back({range});
    }
}

void Tally::add(const Ranges& where, ByteView bytes) {
    auto block = blocks_.begin();
    for (const Range range : where) {
        while (block != blocks_.end() && block->range.offset < range.offset) ++block;
        for (; block != blocks_.end() && contains(range, block->range); ++block) {
            const ByteView part = bytes.first(block->range.length);
            bytes = bytes.subspan(part.size());
            const Bytes& reading = block->readings.emplace_back(part.begin(), part.end());
            const auto alike = static_cast<unsigned>(std::ranges::count(block->readings, reading));
            if (reading != block->readings[block->commonest])
                block->runner_up = std::max(block->runner_up, std::min(alike, block->alike));
            if (alike <= block->alike) continue;
            block->alike = alike;
            block->commonest = block->readings.size() - 1;
        }
    }
}

// Whatever keeps a chip from answering gives the same bytes each time, so those need a wider lead.
bool Tally::is_settled(const Block& block) const {
    if (block.alike < needed_) return false;
    const Bytes& bytes = block.readings[block.commonest];
    const bool suspect = block.runner_up != 0 && may_be_silence(bytes);
    return block.alike - block.runner_up >= (suspect ? needed_ + 2 : needed_ - 1);
}

Ranges Tally::open() const {
    Ranges ranges;
    for (const Block& block : blocks_) {
        const unsigned limit = block.alike > 1 ? most_readings : readings_to_find_a_pair;
        if (!is_settled(block) && block.readings.size() < limit) ranges.push_back(block.range);
    }
    return ranges;
}

Ranges Tally::unsettled() const {
    Ranges ranges;
    for (const Block& block : blocks_) {
        if (!is_settled(block)) append(ranges, block.range);
    }
    return ranges;
}

std::uint64_t Tally::disputed_blocks() const {
    return std::ranges::count_if(blocks_,
                                 [](const Block& block) { return block.alike < block.readings.size(); });
}

Bytes Tally::result() const {
    Bytes bytes;
    for (const Block& block : blocks_) {
        for (std::size_t n = 0; n < block.range.length; ++n)
            bytes.push_back(is_settled(block) ? block.readings[block.commonest][n]
                                              : voted_byte(block.readings, n));
    }
    return bytes;
}

}  // namespace flashtool
