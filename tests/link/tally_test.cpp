#include "link/tally.hpp"

#include "base/units.hpp"
#include "link/error_rate.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

TEST(Tally, OnlyTheBlocksThatDifferStayOpen) {
    const Ranges pieces{{2, 4}, {8, 2}};
    Tally tally(pieces, 4, 2);
    tally.add(pieces, Bytes{1, 2, 3, 4, 5, 6});
    tally.add(pieces, Bytes{1, 2, 3, 0, 5, 6});
    EXPECT_EQ(tally.open(), (Ranges{{4, 2}}));
    EXPECT_EQ(tally.disputed_blocks(), 1U);
    tally.add(tally.open(), Bytes{3, 4});
    EXPECT_EQ(tally.unsettled(), Ranges{});
    EXPECT_EQ(tally.result(), (Bytes{1, 2, 3, 4, 5, 6}));
}

TEST(Tally, ABlockThatNeverRepeatsIsVotedOnAndStaysUnsettled) {
    const Ranges all{{0, 32}};
    const Bytes truth = random_bytes(32, 1);
    Tally tally(all, 32, 2);
    EXPECT_EQ(tally.result(), Bytes(32, 0xFF));
    for (std::size_t n = 0; !tally.open().empty(); ++n) {
        Bytes reading = truth;
        reading.at(n) ^= 0x10;
        tally.add(all, reading);
    }
    EXPECT_EQ(tally.unsettled(), all);
    EXPECT_EQ(tally.result(), truth);
}

TEST(Tally, SilenceNeedsAWideLeadOverData) {
    const Ranges all{{0, 2}};
    Tally tally(all, 2, 2);
    for (const Bytes& reading : {Bytes{0xFF, 0xFF}, Bytes{1, 2}, Bytes{0xFF, 0xFF}, Bytes{1, 2}}) {
        tally.add(all, reading);
        EXPECT_EQ(tally.open(), all);
    }
    tally.add(all, Bytes{1, 2});
    EXPECT_EQ(tally.unsettled(), Ranges{});
    EXPECT_EQ(tally.result(), (Bytes{1, 2}));
}

TEST(ErrorRate, UnansweredCommandsCallForMoreReadings) {
    ErrorRate rate;
    for (int n = 0; n < 100; ++n) rate.note_command(n != 0);
    EXPECT_EQ(rate.readings_to_agree(MiB), 5U);
}

ErrorRate with_one_wrong_bit_in(std::size_t bytes) {
    Bytes other(bytes / 2);
    other.front() = 1;
    ErrorRate rate;
    rate.compare(Bytes(other.size()), other);
    return rate;
}

TEST(ErrorRate, AWorseLinkOrALargerDumpNeedsMoreReadings) {
    EXPECT_EQ(ErrorRate().readings_to_agree(GiB), 2U);
    EXPECT_EQ(with_one_wrong_bit_in(1'250'000).readings_to_agree(16 * MiB), 2U);
    EXPECT_EQ(with_one_wrong_bit_in(125'000).readings_to_agree(512 * KiB), 2U);
    EXPECT_EQ(with_one_wrong_bit_in(125'000).readings_to_agree(16 * MiB), 3U);
    EXPECT_EQ(with_one_wrong_bit_in(1'250).readings_to_agree(16 * MiB), 4U);
}

}  // namespace
}  // namespace flashtool
