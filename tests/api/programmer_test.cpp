#include "api/simulated_chip.hpp"

namespace flashtool {
namespace {

TEST(Programmer, ReadsOneRangeAsBytesAndAListAsAnImage) {
    const SimulatedChip chip("TH25Q-40UA", {1, 2, 3, 4});
    Programmer programmer = chip.open();
    const Range range{1, 2};
    EXPECT_EQ(programmer.read(range), (Bytes{2, 3}));
    EXPECT_EQ(programmer.read({1, 2}), (Bytes{2, 3}));
    EXPECT_EQ(programmer.read({range}), (Image{{1, {2, 3}}}));
    EXPECT_EQ(programmer.read({{1, 2}}), (Image{{1, {2, 3}}}));
}

TEST(Programmer, RefusesEveryUseAfterClose) {
    const SimulatedChip chip("TH25Q-40UA", {});
    Programmer programmer = chip.open();
    programmer.detect();
    Bench bench = programmer.bench();
    programmer.close();
    for (const auto& call : std::vector<std::function<void()>>{
             [&] { programmer.detect(); },
             [&] {
                 programmer.read({0, 1});
             },
             [&] {
                 programmer.write({{0, {1}}});
             },
             [&] { programmer.status(); }, [&] { programmer.transfer({{{0x9F}}}); },
             [&] { programmer.doctor(); }, [&] { programmer.forget_chip(); }, [&] { programmer.sfdp(); },
             [&] { bench.look_for_chip(); }, [&] { bench.set_pin("D5", true); }}) {
        EXPECT_TRUE(fails(Failure::usage, "has been closed", call));
    }
    EXPECT_TRUE(programmer.link().simulated);
    EXPECT_EQ(programmer.close(), std::nullopt);
}

TEST(Programmer, CountsOnlyWhatStaysAsAChange) {
    const SimulatedChip chip("TH25Q-80HB", {});
    const auto changes = [&](const std::string& faults, const std::function<void(Programmer&)>& work) {
        Programmer programmer =
            chip.open(faults, {.adapter = {.pins = faults.empty() ? "io2=D4,io3=D5" : ""}});
        attempt([&] { work(programmer); }, Failure::refused);
        return programmer.link().chip_changed;
    };
    EXPECT_FALSE(changes("", [](Programmer& programmer) { programmer.doctor(); }));
    EXPECT_FALSE(changes("", [](Programmer& programmer) { programmer.erase({{0, 4 * KiB}}); }));
    EXPECT_TRUE(changes("", [](Programmer& programmer) { programmer.write({{0, {1}}}); }));
    EXPECT_TRUE(changes("", [](Programmer& programmer) { programmer.write_otp({{1, {{0, {1}}}}}); }));
    EXPECT_TRUE(changes("", [](Programmer& programmer) {
        programmer.protect({0, 4 * KiB}, {.lock = StatusLock::wp});
    }));
    EXPECT_FALSE(changes(",wp=low", [](Programmer& programmer) { programmer.protect({}); }));
}

TEST(Programmer, AnErrorKeepsItsMismatchAndItsRangeWhenItIsCopied) {
    const SimulatedChip chip("TH25Q-40UA", Bytes(8 * KiB));
    const auto error = chip.run("", [](Programmer& programmer) { programmer.blank_check({{4 * KiB, 16}}); });
    ASSERT_TRUE(error && error->mismatch() != nullptr);
    EXPECT_EQ(error->mismatch()->kind, MismatchKind::only_1_to_0);
    EXPECT_THROW(error->rethrow(), Mismatch);
    const auto& erase = std::get<ActionUse>(error->remedy().parts().back());
    EXPECT_EQ(erase.action, Action::erase);
    EXPECT_EQ(std::get<std::uint64_t>(erase.settings.at(0).value), 4 * KiB);
    EXPECT_EQ(std::get<std::uint64_t>(erase.settings.at(1).value), 16U);
}

}  // namespace
}  // namespace flashtool
