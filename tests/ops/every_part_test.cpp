#include "base/units.hpp"
#include "chip/database.hpp"
#include "flashtool/programmer.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

Bytes read_back(Programmer& programmer, Range range) {
    Bytes bytes;
    programmer.read(
        range, [&](ByteView piece) { bytes.insert(bytes.end(), piece.begin(), piece.end()); }, false);
    return bytes;
}

// Writes across `middle`, over that again, and erases a part; the bytes beside each must stay.
void exercise(Programmer& programmer, std::uint64_t middle) {
    const Range around{middle - 300, 600};
    Bytes expected = random_bytes(around.length, 1);
    programmer.write({{around.offset, expected}});
    const Image patch{{middle - 51, random_bytes(100, 2)}};
    programmer.write(patch);
    programmer.verify(patch);
    std::ranges::copy(patch.front().data, expected.begin() + 249);
    programmer.erase({{middle + 7, 90}});
    std::fill_n(expected.begin() + 307, 90, 0xFF);
    EXPECT_EQ(read_back(programmer, around), expected);
}

class EveryPart : public testing::TestWithParam<unsigned> {};

constexpr unsigned shards = 4;

TEST_P(EveryPart, IsWrittenVerifiedAndErasedOrRefusedWithAReason) {
    const Scratch scratch;
    const std::vector<Part> parts = Database::load().parts();
    std::size_t written = 0;
    for (std::size_t n = GetParam(); n < parts.size(); n += shards) {
        const Part& part = parts[n];
        SCOPED_TRACE(part.name);
        Programmer programmer(
            {{.adapter = "sim:" + part.name + ",pace=0.01"},
             {.name = part.name, .voltage = part.supply ? part.supply->max_mv / 1000.0 : 3.3}});
        if (!has(part, Feature::erase) || part.needs_sector_map) {
            EXPECT_TRUE(fails(Failure::refused, part.name, [&] { programmer.write({{0, {0}}}); }));
            continue;
        }
        const bool reaches_all =
            part.size <= 16 * MiB || part.addressing != Addressing{} || part.reads.front().opcode4;
        if (!reaches_all) {
            EXPECT_TRUE(fails(Failure::refused, "above 16 MiB", [&] {
                programmer.write({{16 * MiB, {0}}});
            }));
        }
        EXPECT_NO_THROW(exercise(programmer, reaches_all ? part.size / 2 : 8 * MiB));
        if (part.block_locks == BlockLocks::lock_register || part.block_locks == BlockLocks::sector_locks) {
            EXPECT_EQ(programmer.protected_ranges(), Ranges{part.whole()}) << "the locks were not put back";
        }
        ++written;
    }
    EXPECT_GT(written, parts.size() / shards / 2);
}

INSTANTIATE_TEST_SUITE_P(Shard, EveryPart, testing::Range(0U, shards));

}  // namespace
}  // namespace flashtool
