// DumpFile, and loading what it has saved.
#include "flashtool/dump_file.hpp"

#include "api/simulated_chip.hpp"
#include "base/digest.hpp"

namespace flashtool {
namespace {

class Dumps : public testing::Test {
protected:
    Bytes contents = random_bytes(512 * KiB, 1);
    SimulatedChip chip{"TH25Q-40UA", contents};
    Programmer programmer = chip.open();
};

TEST_F(Dumps, TheWholeChipIsTheDefault) {
    EXPECT_EQ(DumpFile(chip.path("all.bin")).save(programmer).xxh3, xxh3_hex(contents));
    EXPECT_TRUE(read_file(chip.path("all.bin"), MiB) == contents);
}

TEST_F(Dumps, FilesWithAddressesLoadAgain) {
    const Ranges ranges{{16, 40}, {70'000, 3}};
    for (const char* name : {"a.hex", "a.srec"}) {
        DumpFile(chip.path(name), {.base = 0x9000'0000}).save(programmer, ranges, {0, 512 * KiB});
        const DecodedImages decoded({{chip.path(name)}}, {.base = 0x9000'0000});
        EXPECT_TRUE(decoded.files().at(0).has_addresses);
        EXPECT_EQ(decoded.fit(programmer).image, programmer.read(ranges));
        EXPECT_EQ(decoded.fit(programmer).image, programmer.read(ranges)) << "the first fit used it up";
    }
}

TEST_F(Dumps, ARawFileHasErasedBytesInItsGaps) {
    DumpFile(chip.path("a.bin")).save(programmer, {{11, 1}}, {10, 3});
    EXPECT_EQ(read_file(chip.path("a.bin"), MiB), (Bytes{0xFF, contents[11], 0xFF}));
}

TEST_F(Dumps, MistakesAreRefusedAndLeaveNoFile) {
    const auto path = chip.path("a.bin");
    EXPECT_TRUE(fails(Failure::usage, "no addresses", [&] { DumpFile(path, {.base = 1}).save(programmer); }));
    EXPECT_TRUE(fails(Failure::usage, "not all within", [&] {
        DumpFile(path).save(programmer, {{0, 2}}, {1, 4});
    }));
    EXPECT_FALSE(std::filesystem::exists(path));
    DumpFile file(path);
    file.save(Segment{0, {1}});
    EXPECT_TRUE(fails(Failure::usage, "used up", [&] { file.save(Segment{0, {2}}); }));
}

}  // namespace
}  // namespace flashtool
