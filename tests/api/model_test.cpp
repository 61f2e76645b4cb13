// Random commands under random faults, against a model of what the chip should hold.
#include <fmt/format.h>

#include "api/simulated_chip.hpp"

namespace flashtool {
namespace {

class Walk {
public:
    Walk(const std::string& part, unsigned seed)
        : random_(seed), model_(random_bytes(PartCatalog().named(part).size, seed)), chip_(part, model_) {
        Programmer programmer = chip_.open();
        protectable_ = programmer.protectable_ranges();
        std::erase_if(protectable_, [&](Range range) {
            return !PartCatalog().steps(part, {.protect = range}).protect_for_good.empty();
        });
        status_ = programmer.status().word;
    }

    void step() {
        const std::string faults = random_faults();
        const Range range{below(60 * KiB), 1 + below(6000)};
        const std::uint64_t kind = below(5);
        SCOPED_TRACE(fmt::format("command {} on {}{}", kind, to_string(range), faults));
        if (kind <= 2)
            change(faults, {range.offset,
                            kind == 0 ? Bytes(range.length, 0xFF) : random_bytes(range.length, below(99))});
        if (kind == 3) read(faults, range);
        if (kind == 4) protect(faults, protectable_.at(below(protectable_.size())));
        ASSERT_TRUE(chip_.contents() == model_);
        ASSERT_EQ(chip_.open().status().word, status_);
    }

private:
    std::uint64_t below(std::uint64_t limit) { return random_() % limit; }

    std::string random_faults() {
        std::string seed = fmt::format(",pace=0.05,seed={}", 1 + below(1000));
        switch (below(7)) {
            case 0: return seed + fmt::format(",cut={}", 1 + below(20));
            case 1:
                return seed + fmt::format(",bounce={},bounce_for={},bounce_after={},bounce_cuts_power={}",
                                          1 + below(700), 1 + below(30), below(8), below(2));
            case 2: return seed + fmt::format(",lift={}", below(60000));
            case 3: return seed + ",noise=1e-4,noise_above_mhz=12";
            case 4: return seed + ",live_status=1,jitter=0.5,slow=0.1";
            case 5: return seed + ",start=asleep";
            default: return seed;
        }
    }

    // After a failure, does what the hint says.
    bool succeeds(const std::string& faults, const std::function<void(Programmer&)>& work) {
        const auto error = chip_.run(faults, work);
        if (!error) return true;
        EXPECT_NE(error->failure(), Failure::internal) << error->what();
        if (error->failure() == Failure::usage || error->failure() == Failure::refused) {
            EXPECT_TRUE(chip_.contents() == model_) << error->what();
        }
        chip_.open().recover();
        return false;
    }

    void change(const std::string& faults, Segment image) {
        if (!succeeds(faults,
                      [&](Programmer& programmer) { programmer.write({image}, {.unprotect = true}); }))
            std::copy_n(&chip_.contents()[image.offset], image.data.size(), image.data.begin());
        model_ = patched(std::move(model_), image);
    }

    void read(const std::string& faults, Range range) {
        Bytes found;
        if (!succeeds(faults, [&](Programmer& programmer) { found = programmer.read(range); })) return;
        EXPECT_TRUE(std::ranges::equal(found, ByteView(model_).subspan(range.offset, range.length)));
    }

    void protect(const std::string& faults, Range range) {
        constexpr std::uint64_t protection_bits = 0x407C;
        const bool ok = succeeds(faults, [&](Programmer& programmer) { programmer.protect(range); });
        Programmer programmer = chip_.open(",start=power-cycle");
        EXPECT_TRUE(!ok || programmer.protected_ranges() == Ranges{range});
        status_ = (status_ & ~protection_bits) | (programmer.status().word & protection_bits);
    }

    std::mt19937_64 random_;
    Bytes model_;
    SimulatedChip chip_;
    Ranges protectable_;
    std::uint64_t status_ = 0;
};

class Model : public testing::TestWithParam<const char*> {};

TEST_P(Model, HoldsThroughRandomCommandsAndFaults) {
    Walk walk(GetParam(), 1);
    for (int n = 0; n < 100 && !HasFailure(); ++n) walk.step();
}

INSTANTIATE_TEST_SUITE_P(Walk, Model, testing::Values("TH25Q-80HB", "FT25H16", "GD25Q16C"));

}  // namespace
}  // namespace flashtool
