// What check_hardware() promises its callers. tests/cli has the faults that it must find.
#include "flashtool/hardware_check.hpp"

#include "api/simulated_chip.hpp"

namespace flashtool {
namespace {

Options options_for(const SimulatedChip& chip) {
    return {.adapter = {.adapter = "sim:TH25Q-40UA:" + chip.path("chip.bin").string()}};
}

TEST(CheckHardware, AChipWithDataIsLeftAloneAndTheHintIsForTheLibrary) {
    const Bytes contents = random_bytes(512 * KiB, 1);
    const SimulatedChip chip("TH25Q-40UA", contents);
    const Finding last = check_hardware(options_for(chip)).diagnosis.findings.back();
    EXPECT_EQ(last.name, "blank");
    EXPECT_EQ(last.verdict, Verdict::fail);
    EXPECT_THAT(last.hint, testing::HasSubstr("Programmer::erase"));
    EXPECT_TRUE(chip.contents() == contents);
}

TEST(CheckHardware, AListenerThatThrowsDoesNotLeaveThePatternOnTheChip) {
    struct Stop {};
    const Bytes blank(512 * KiB, 0xFF);
    const SimulatedChip chip("TH25Q-40UA", blank);
    const auto stop_after_writing = [](const Diagnosis& so_far) {
        if (so_far.findings.back().name == "write") throw Stop{};
    };
    EXPECT_THROW(check_hardware(options_for(chip), {.on_finding = stop_after_writing}), Stop);
    EXPECT_TRUE(chip.contents() == blank);
}

}  // namespace
}  // namespace flashtool
