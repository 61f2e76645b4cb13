// Whole operations on a fake memory of each overwrite rule.
#include "base/attempt.hpp"
#include "ops/fake_chip.hpp"
#include "ops/operations.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// But for the first, no size is a power of two.
Geometry geometry_with(Overwrite overwrite) {
    const auto shape = [&](std::uint32_t page_bytes, std::uint64_t pages, std::uint32_t program_unit) {
        Geometry geometry{.size = page_bytes * pages,
                          .overwrite = overwrite,
                          .page_bytes = page_bytes,
                          .program_unit = program_unit,
                          .page_program = 500us,
                          .page_read = 50us};
        if (overwrite != Overwrite::replaces)
            geometry.erases = {{4 * page_bytes, 10ms}, {16 * page_bytes, 25ms}};
        return geometry;
    };
    if (overwrite == Overwrite::clears_bits) return shape(64, 128, 1);
    return overwrite == Overwrite::once_per_erase ? shape(66, 96, 66) : shape(24, 7, 1);
}

class AnyMemory : public testing::TestWithParam<Overwrite> {
protected:
    // Short segments with gaps between them, some of them FFh, over contents that are partly blank.
    void start(std::uint64_t seed) {
        std::mt19937_64 random(seed);
        const std::uint64_t size = chip_.geometry.size;
        chip_.bytes = random_bytes(size, seed);
        std::fill_n(&chip_.bytes[random() % (size / 2)], size / 2, erased_byte);
        chip_.steps = 0;
        old_ = wanted_ = chip_.bytes;
        image_.clear();
        for (std::uint64_t at = random() % (size / 2); at < size && image_.size() < 5;
             at += 1 + random() % 9) {
            const std::uint64_t length =
                std::min(size - at, 1 + random() % (random() % 2 == 0 ? 8 : size / 8));
            image_.push_back(
                {at, random() % 4 == 0 ? Bytes(length, erased_byte) : random_bytes(length, random())});
            std::ranges::copy(image_.back().data, &wanted_[at]);
            at += length;
        }
    }

    WriteReport write(const WriteOptions& options = {}) {
        journals_.settle();
        return write_contents(chip_, journals_, WantedContents(image_), options);
    }

    const Scratch scratch_;
    FakeChip chip_{geometry_with(GetParam()), {}};
    Journals journals_{chip_, {scratch_ / "journals"}, false};
    Image image_;
    Bytes old_;
    Bytes wanted_;
};

TEST_P(AnyMemory, AWriteGivesTheImageAndKeepsTheRest) {
    for (std::uint64_t seed = 0; seed < 200 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        start(seed);
        write({.dry_run = true});
        EXPECT_EQ(chip_.steps, 0U);
        write();
        EXPECT_EQ(chip_.bytes, wanted_);
        verify_contents(chip_, journals_, WantedContents(image_));
        const unsigned steps = chip_.steps;
        write();
        EXPECT_EQ(chip_.steps, steps);
    }
}

TEST_P(AnyMemory, AnEraseLeavesFfInItsRangeAlone) {
    start(1);
    const Ranges range{{5, chip_.geometry.size - 20}};
    EXPECT_TRUE(fails(Failure::mismatch, "not blank", [&] { check_blank(chip_, journals_, range); }));
    write_contents(chip_, journals_, WantedContents::erased(range), {});
    std::fill_n(&old_[5], range.front().length, erased_byte);
    EXPECT_EQ(chip_.bytes, old_);
    check_blank(chip_, journals_, range);
}

TEST_P(AnyMemory, APowerCutAtAnyStepLosesNothing) {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        for (unsigned step = 1; !HasFailure(); ++step) {
            SCOPED_TRACE(testing::Message() << seed << ", step " << step);
            start(seed);
            chip_.power_fails_at = step;
            const bool was_cut = attempt([&] { write(); }, Failure::adapter).has_value();
            chip_.power_fails_at.reset();
            journals_.recover({});
            write();
            EXPECT_EQ(chip_.bytes, wanted_);
            if (!was_cut) break;
        }
    }
}

TEST_P(AnyMemory, AWornCellIsNamed) {
    start(1);
    chip_.bytes[30] = erased_byte;
    chip_.stuck = 30;
    image_ = {{30, {0xFE}}};
    EXPECT_TRUE(fails(Failure::mismatch, "bit 0 at 0x00001e will not program", [&] { write(); }));
    EXPECT_FALSE(chip_.misplaced().any());
}

TEST_P(AnyMemory, OnlyAMemoryThatReplacesCanRaiseABitWithoutAnErase) {
    start(1);
    chip_.bytes[30] = 0x00;
    image_ = {{30, {0x01}}};
    const auto error = attempt([&] { write({.may_erase = false}); }, Failure::mismatch);
    EXPECT_EQ(error.has_value(), GetParam() != Overwrite::replaces);
    EXPECT_EQ(chip_.bytes[30], error ? 0x00 : 0x01);
}

INSTANTIATE_TEST_SUITE_P(Rule, AnyMemory,
                         testing::Values(Overwrite::clears_bits, Overwrite::once_per_erase,
                                         Overwrite::replaces));

}  // namespace
}  // namespace flashtool
