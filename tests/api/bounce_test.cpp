// A clip that lifts and returns, at every transaction of a command.
#include <fmt/format.h>

#include "api/simulated_chip.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t qe_and_cmp = 0x4200;
const std::string bounced_part = "TH25Q-80HB";  // A one-byte status write clears its QE and CMP.
const std::string started = ",status=0x421C";   // Nothing is protected.

// From no byte of the transaction, over several; and after its first two bytes, with the power lost.
class Bounce : public testing::TestWithParam<const char*> {
protected:
    // `check` is told whether `work` succeeded, once any journal has been applied.
    void sweep(const std::function<void(Programmer&)>& work,
               const std::function<void(Programmer&, bool)>& check) {
        const SimulatedChip chip(bounced_part, old_);
        ASSERT_FALSE(chip.run(started, [](Programmer& programmer) {
            programmer.write_otp({{1, {{0, {1, 2, 3, 4}}}}});
        }));
        const Bytes state = read_file(chip.path("chip.bin.state"), MiB);
        {
            Programmer traced = chip.open("", {.trace = {chip.path("trace")}});
            work(traced);
        }
        const auto transactions = std::ranges::count(read_file(chip.path("trace"), GiB), '\n');
        ASSERT_GT(transactions, 100);
        int noticed = 0;
        for (int n = 1; n <= transactions && !HasFailure(); ++n) {
            SCOPED_TRACE(n);
            chip.overwrite("chip.bin", 0, ByteView(old_).first(64 * KiB));
            chip.overwrite("chip.bin.state", 0, state);
            const auto error =
                chip.run(fmt::format(",bounce={}{}", n, GetParam()), [&](Programmer& programmer) {
                    work(programmer);
                    noticed += programmer.link().retries != 0 ? 1 : 0;
                });
            ASSERT_TRUE(!error || error->failure() != Failure::internal) << error.value().what();
            noticed += error ? 1 : 0;
            Programmer programmer = chip.open();
            if (error) programmer.recover();
            EXPECT_EQ(programmer.status().word & 0xFF80, qe_and_cmp);
            check(programmer, !error);
        }
        EXPECT_GT(noticed, 0);
    }

    const Bytes old_ = random_bytes(MiB, 1);
};

TEST_P(Bounce, NeverSpoilsARead) {
    Bytes found;
    sweep(
        [&](Programmer& programmer) {
            found = programmer.read({0, 4 * KiB});
        },
        [&](Programmer&, bool ok) {
            EXPECT_TRUE(!ok || std::ranges::equal(found, ByteView(old_).first(4 * KiB)));
        });
}

TEST_P(Bounce, NeverLosesTheBytesBesideAWrite) {
    const Segment image{0x1010, random_bytes(16, 2)};
    sweep([&](Programmer& programmer) { programmer.write({image}); },
          [&](Programmer& programmer, bool ok) {
              const Bytes found = programmer.read({0, 8 * KiB});
              const Segment inside{image.offset, {&found[image.offset], &found[image.range().end()]}};
              EXPECT_TRUE(found == patched({old_.begin(), old_.begin() + 8 * KiB}, ok ? image : inside));
          });
}

TEST_P(Bounce, NeverSetsALockOrLosesABit) {
    const Range range{0, 960 * KiB};
    sweep([&](Programmer& programmer) { programmer.protect(range); },
          [&](Programmer& programmer, bool ok) {
              EXPECT_TRUE(!ok || programmer.protected_ranges() == Ranges{range});
          });
}

TEST_P(Bounce, NeverLosesTheRestOfAnOtpRegister) {
    sweep(
        [&](Programmer& programmer) {
            programmer.write_otp({{1, {{0, {0xF0}}}}});
        },
        [&](Programmer& programmer, bool ok) {
            const Bytes found = programmer.read_otp(1);
            EXPECT_EQ(Bytes(found.begin(), found.begin() + 5),
                      (Bytes{ok ? std::uint8_t{0xF0} : found[0], 2, 3, 4, 0xFF}));
        });
}

INSTANTIATE_TEST_SUITE_P(Sweep, Bounce,
                         testing::Values(",bounce_for=9", ",bounce_after=2,bounce_cuts_power=1"));

}  // namespace
}  // namespace flashtool
