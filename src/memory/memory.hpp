// The array of a chip of any kind, made ready for one operation. It is all that `ops` knows of the chip's
// contents.
#pragma once

#include <functional>

#include "flashtool/error.hpp"
#include "memory/geometry.hpp"

namespace flashtool {

// Gets each piece that was read, in ascending order.
using ReadSink = std::function<void(std::uint64_t offset, ByteView bytes)>;
// Hears of blocks whose readings never agreed, before the sink gets their bytes by vote.
using DoubtSink = std::function<void(const Ranges&)>;
// Hears of each piece that the chip took, and whether it was seen working on it. It may throw to stop.
using PieceTaken = std::function<void(Range piece, bool went_busy)>;

// On a link that is known to be bad, `once` reads until agreed too.
enum class Reading { once, until_agreed };

// What the chip showed of an erase.
enum class Outcome {
    ignored,
    unseen,  // It took the command, but was ready before it could be asked.
    busy,
};

// What can be read, whether or not it can be written.
class Readable {
public:
    virtual ~Readable() = default;

    // No piece reaches `sink` before the chip has been seen to be there. Without `doubt`, bytes that never
    // read alike are Failure::link. It heeds a request to stop, and `sink` may throw too.
    virtual void read(const Ranges& ranges, Reading reading, const ReadSink& sink,
                      const DoubtSink& doubt = {}) = 0;
    // Two reads that were each made once have differed.
    virtual void note_read_error() {}

    // Until agreed.
    Image read_image(const Ranges& ranges) {
        Image image;
        read(ranges, Reading::until_agreed, [&](std::uint64_t offset, ByteView bytes) {
            if (image.empty() || image.back().range().end() != offset) image.push_back({offset, {}});
            image.back().data.insert(image.back().data.end(), bytes.begin(), bytes.end());
        });
        return image;
    }
    Bytes read_bytes(Range range) { return read_image({range}).front().data; }
};

// A failure that the chip reports is thrown. The destructor puts back what it can of the chip's settings.
class Memory : public Readable {
public:
    [[nodiscard]] virtual Geometry geometry() const = 0;

    // Call before each round of erases and programs, which will take about `time`.
    virtual void prepare_to_change(Duration time) = 0;
    // Programs each of `pieces` once; none crosses a page. The chip is idle afterwards, even if `taken`
    // throws.
    virtual void program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                         const PieceTaken& taken) = 0;
    // `tick` is told the time so far.
    virtual Outcome erase(const EraseUnit& unit, std::uint64_t address,
                          const std::function<void(Duration)>& tick) = 0;
    // Puts the chip's settings back, and checks that it is still there.
    virtual void finish() = 0;

    // For what a kind checks beyond the written bytes: the first is told of a write before it begins, with a
    // byte that it will change, and the second is called once it has verified, and may throw.
    virtual void watch_write(const Ranges& /*ranges*/, std::uint64_t /*changing_byte*/) {}
    virtual void confirm_write() {}

    // After a write has gone wrong, only the kind knows what else is worth trying.

    // Throws where it finds a cause that no repair can mend. It may ask `try_erasing` for the block at an
    // address, which says whether that was allowed.
    virtual void explain_mismatch(const MismatchDetails& /*mismatch*/,
                                  const std::function<bool(std::uint64_t)>& /*try_erasing*/) {}
    // Returns whether the next try differs, as by a slower clock. It has then told the user of `symptom`.
    virtual bool take_more_care(std::string_view /*symptom*/) { return false; }
    // The chip left a whole piece as it was.
    virtual void note_lost_piece() {}
    // The chip ignores that erase. Returns whether geometry() now offers another in its place.
    virtual bool do_without(const EraseUnit& /*unit*/) { return false; }
    // Whether the chip shows `piece` at a place to which one wrong bit would have sent it, outside
    // `harmless`.
    virtual bool shows_elsewhere(const Segment& /*piece*/, const Ranges& /*harmless*/) { return false; }
};

}  // namespace flashtool
