#include "link/pacer.hpp"

#include "support/support.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

TEST(Pacer, FollowsTheChipAndIgnoresRareSlowPages) {
    for (const Duration usual : {240us, 400us, 720us}) {
        Pacer pacer({400us, 3ms});
        for (int page = 1; page <= 300; ++page) {
            const Duration took = page % 100 == 0 ? 3ms : usual;
            pacer.observe(took - 5us, took);
            pacer.update(70us, true);
        }
        EXPECT_EQ(pacer.wait(), usual);
    }
}

TEST(Pacer, DoesNotHalveTheWaitForPagesThatSeemedFast) {
    Pacer pacer({400us, 3ms});
    for (int page = 1; page <= 100; ++page) {
        const Duration took = page % 25 == 0 ? 165us : 400us;
        pacer.observe(took - 5us, took);
        pacer.update(70us, false);
    }
    EXPECT_EQ(pacer.wait(), 400us);
}

TEST(Pacer, HardlyWaitsWherePageTimesScatterAndTheChipAllowsIt) {
    for (const bool may_hurry : {true, false}) {
        Pacer pacer({2ms, 3ms});
        for (int page = 0; page < 100; ++page) {
            const Duration took = 1500us + page * 37 % 100 * 10us;
            pacer.observe(took - 5us, took);
            pacer.update(70us, may_hurry);
        }
        EXPECT_EQ(pacer.wait() < 70us, may_hurry);
    }
}

}  // namespace
}  // namespace flashtool
