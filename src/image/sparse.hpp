// Building and cutting sparse images.
#pragma once

#include <optional>

#include "base/range.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

// No chip is larger.
inline constexpr std::uint64_t largest_image = std::uint64_t{512} << 20;

// Sorts `pieces` and joins those that touch. Where two give one address different bytes, it throws
// what `conflict` makes of that address.
Image join_pieces(std::vector<Segment> pieces, const std::function<Error(std::uint64_t)>& conflict);

// Only what lies in `ranges`.
Image clip(Image image, const Ranges& ranges);
// With `value` wherever `ranges` has a gap.
Image fill_gaps(Image image, const Ranges& ranges, std::uint8_t value);
// From the first byte of ascending ranges to the last.
Range span_of(const Ranges& ranges);

// Which lines of a text file gave which addresses.
class LineMap {
public:
    void add(Range record, std::size_t line);
    // In the order of the file.
    [[nodiscard]] std::vector<std::size_t> lines_at(std::uint64_t address) const;

private:
    // Records of one length on successive lines, at successive addresses.
    struct Run {
        Range range;
        std::uint64_t record_bytes = 0;
        std::size_t first_line = 0;
        std::size_t next_line = 0;
    };
    std::vector<Run> runs_;
};

// A way in which a file may be wrong, which only the user can settle.
struct Doubt {
    std::string cause;  // Follows the file's name.
    Phrase remedy;
};

// What a parser finds in a file.
struct FileContents {
    Image image;  // At the file's own addresses.
    LineMap lines;
    std::string title;  // What the file says of itself.
    std::string fpga;
    std::string design;
    bool mirrored = false;  // The bits of each byte must be reversed for the chip.
    std::vector<Doubt> doubts;
};

// Collects a file's records in any order.
class ContentsBuilder {
public:
    explicit ContentsBuilder(std::string_view name) : name_(name) {}

    // `line` is 0 in a binary file. Failure::usage past the limits on size and on separate pieces.
    void add(std::uint64_t address, ByteView bytes, std::size_t line = 0);
    // Failure::usage where two records disagree.
    FileContents finish();

private:
    std::string_view name_;
    std::vector<Segment> pieces_;
    std::uint64_t total_ = 0;
    LineMap lines_;
};

}  // namespace flashtool
