#include "ops/planner.hpp"

#include <rapidcheck.h>

#include "base/units.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t page = 256;

struct Planned {
    Plan plan;
    std::uint64_t bytes_read = 0;
};

Planned plan_for(const Bytes& chip, const WantedContents& target, const Geometry& geometry) {
    Survey survey(target, geometry);
    Planned result;
    for (unsigned round = 0;; ++round) {
        const Ranges reads = next_reads(survey, geometry, round);
        if (reads.empty()) break;
        for (const Range range : reads)
            survey.absorb(range.offset, ByteView(chip).subspan(range.offset, range.length));
        survey.mark_read(reads);
        result.bytes_read += total_length(reads);
    }
    result.plan = make_plan(survey, geometry);
    return result;
}

// As NOR flash would take it: an erase sets bits, and a program only clears them.
Bytes carry_out(const Plan& plan, const Bytes& old, const WantedContents& target) {
    Bytes chip = old;
    const auto program = [&](std::uint64_t offset, ByteView bytes) {
        for (const std::uint8_t byte : bytes) chip[offset++] &= byte;
    };
    for (const PlannedErase& erase : plan.erases)
        std::fill_n(&chip[erase.range.offset], erase.range.length, 0xFF);
    for (const Range kept : plan.preserved)
        program(kept.offset, ByteView(old).subspan(kept.offset, kept.length));
    for (const Range each : pages_of(plan.preserved, page)) program(each.offset, target.bytes(each));
    for (const Range piece : plan.programs) program(piece.offset, target.bytes(piece));
    return chip;
}

struct RandomCase {
    explicit RandomCase(std::uint64_t seed) : random(seed) {
        geometry = {.size = 16 * KiB << below(3),
                    .page_program = 100us + 1us * below(2000),
                    .page_read = 1us * (1 + below(500))};
        for (std::uint64_t size = page << below(4); size <= geometry.size; size <<= 1 + below(3)) {
            geometry.erases.push_back({.size = size, .time = 1ms * (1 + below(60))});
        }
        if (below(2) == 0) geometry.chip_erase = {geometry.size, 1ms * (1 + below(200))};
        old = random_bytes(geometry.size, random());
        for (int n = 0; n < 4; ++n) mutate(old, some_range());
        wanted = old;
        for (int n = 0; n < 4; ++n) mutate(wanted, some_range());
        for (const Range range : normalize({some_range(), some_range(), some_range()})) {
            image.push_back(
                {range.offset, Bytes(&wanted[range.offset], &wanted[range.offset] + range.length)});
        }
    }

    std::uint64_t below(std::uint64_t limit) { return random() % limit; }
    Range some_range() {
        const std::uint64_t offset = below(geometry.size);
        return {offset, 1 + below(std::min(geometry.size - offset, std::uint64_t{8} << below(14)))};
    }
    void mutate(Bytes& bytes, Range range) {
        const auto kind = below(3);
        for (std::uint8_t& byte : std::span(bytes).subspan(range.offset, range.length)) {
            byte = static_cast<std::uint8_t>(kind == 0 ? 0xFF : kind == 1 ? byte & random() : random());
        }
    }

    std::mt19937_64 random;
    Geometry geometry;
    Bytes old;
    Bytes wanted;
    Image image;
};

TEST(Planner, AnyWriteGivesTheImageAndKeepsTheRest) {
    EXPECT_TRUE(rc::check([](std::uint64_t seed) {
        for (std::uint64_t variant = 0; variant < 8; ++variant) {
            const RandomCase test(seed * 8 + variant);
            const WantedContents target(test.image);
            const Plan plan = plan_for(test.old, target, test.geometry).plan;
            Bytes expected = test.old;
            for (const Segment& segment : test.image)
                std::ranges::copy(segment.data, &expected[segment.offset]);
            RC_ASSERT(carry_out(plan, test.old, target) == expected);

            // No page is programmed twice, and no program leaves its page.
            Ranges touched = pages_of(plan.preserved, page);
            for (const Range piece : plan.programs) touched.push_back(widen(piece, page));
            RC_ASSERT(total_length(normalize(touched)) == touched.size() * page);

            const Plan again = plan_for(expected, target, test.geometry).plan;
            RC_ASSERT(again.erases.empty() && again.programs.empty());
        }
    }));
}

TEST(Planner, AFurtherEraseSizeNeverMakesAWholeChipWriteDearer) {
    EXPECT_TRUE(rc::check([](std::uint64_t seed) {
        RandomCase test(seed);
        test.geometry.page_read = {};
        const Image image{{0, test.wanted}};
        const WantedContents target(image);
        const Duration with_all = plan_for(test.old, target, test.geometry).plan.estimate;
        test.geometry.erases.resize(1);
        test.geometry.chip_erase.reset();
        RC_ASSERT(with_all <= plan_for(test.old, target, test.geometry).plan.estimate);
    }));
}

Geometry sectors_and_blocks() {
    return {.size = 256 * KiB,
            .erases = {{.size = 4 * KiB, .time = 45ms}, {.size = 64 * KiB, .time = 150ms}},
            .page_program = 470us,
            .page_read = 70us};
}

Ranges erases_for(std::uint64_t dirty_sectors, const Geometry& geometry) {
    Image image{{0, Bytes(64 * KiB, 0)}};
    for (std::uint64_t n = 0; n < dirty_sectors; ++n) image.front().data[n * 4 * KiB + 999] = 1;
    Ranges ranges;
    for (const PlannedErase& erase :
         plan_for(Bytes(256 * KiB, 0), WantedContents(image), geometry).plan.erases)
        ranges.push_back(erase.range);
    return ranges;
}

// Five sectors take 5 x (45 + 16 x 0.47) = 263 ms; the block takes 150 + 256 x 0.47 = 270 ms.
TEST(Planner, CountsThePagesThatAnEraseForces) {
    Geometry geometry = sectors_and_blocks();
    geometry.page_read = {};
    EXPECT_EQ(erases_for(5, geometry), split({0, 20 * KiB}, 4 * KiB));
    EXPECT_EQ(erases_for(6, geometry), (Ranges{{0, 64 * KiB}}));
    geometry.off_limits = {{60 * KiB, 4 * KiB}};
    EXPECT_EQ(erases_for(6, geometry), split({0, 24 * KiB}, 4 * KiB));
}

TEST(Planner, StopsReadingOnceAnEraseIsCertain) {
    const Image image{{0, random_bytes(256 * KiB, 2)}};
    EXPECT_EQ(plan_for(random_bytes(256 * KiB, 1), WantedContents(image), sectors_and_blocks()).bytes_read,
              64U * 32);
}

}  // namespace
}  // namespace flashtool
