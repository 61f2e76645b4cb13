#include "base/attempt.hpp"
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

void exercise_protection(Programmer& programmer, const Part& part) {
    for (const Range range : programmer.protectable_ranges()) {
        if (range.length == part.size ||
            !PartCatalog().steps(part.name, {.protect = range}).protect_for_good.empty())
            continue;
        programmer.protect(range);
        EXPECT_EQ(programmer.protected_ranges(), Ranges{range});
        EXPECT_TRUE(fails(Failure::refused, "unprotect = true", [&] {
            programmer.write({{range.offset, {0}}});
        }));
        programmer.write({{range.offset, {0}}}, {.unprotect = true});
        EXPECT_EQ(programmer.protected_ranges(), Ranges{range});
        return;
    }
}

void exercise_otp(Programmer& programmer) {
    const OtpInfo otp = programmer.otp();
    const OtpRegisterInfo& last = otp.registers.back();
    const OtpContents contents{{last.number, {{last.size - 3, {1, 2, 3}}}}};
    if (!otp.erasable) {
        EXPECT_TRUE(fails(Failure::refused, "permanent = true", [&] { programmer.write_otp(contents); }));
    }
    programmer.write_otp(contents, {.permanent = !otp.erasable});
    const Bytes found = programmer.read_otp(last.number);
    EXPECT_EQ(Bytes(found.end() - 4, found.end()), (Bytes{0xFF, 1, 2, 3}));
}

// One part stands for the others of its family, on each side of 16 MiB.
std::vector<Part> one_of_each_kind() {
    std::vector<Part> parts = Database::load().parts();
    std::set<std::pair<std::string, bool>> seen;
    std::erase_if(parts, [&](const Part& part) {
        return !seen.emplace(part.family, part.size > 16 * MiB).second && part.origin != Origin::datasheet;
    });
    return parts;
}

class EveryPart : public testing::TestWithParam<unsigned> {};

constexpr unsigned shards = 2;

TEST_P(EveryPart, IsWrittenProtectedAndGivenOtpOrRefusedWithAReason) {
    const Scratch scratch;
    const std::vector<Part> parts = one_of_each_kind();
    std::size_t written = 0;
    for (std::size_t n = GetParam(); n < parts.size(); n += shards) {
        const Part& part = parts[n];
        SCOPED_TRACE(part.name);
        Programmer programmer(
            {{.adapter = "sim:" + part.name + ",pace=0.01"},
             {.name = part.name, .voltage = part.supply ? part.supply->max_mv / 1000.0 : 3.3}});
        if (!has(part, Feature::erase) || !has(part, Feature::addressing) || part.needs_sector_map) {
            EXPECT_TRUE(fails(Failure::refused, part.name, [&] { programmer.write({{0, {0}}}); }));
            continue;
        }
        const auto error = attempt([&] {
            exercise(programmer, part.size / 2);
            if (part.block_locks == BlockLocks::lock_register ||
                part.block_locks == BlockLocks::sector_locks) {
                EXPECT_EQ(programmer.protected_ranges(), Ranges{part.whole()})
                    << "the locks were not put back";
            }
            if (has(part, Feature::protection)) exercise_protection(programmer, part);
            if (part.otp) exercise_otp(programmer);
            if (part.unique_id && part.unique_id->only_if == 0) {
                EXPECT_EQ(programmer.unique_id().size(), part.unique_id->bytes);
            }
        });
        EXPECT_FALSE(error) << error.value_or(Error({}, "", "")).what();
        ++written;
    }
    EXPECT_GT(written, parts.size() / shards / 2);
}

INSTANTIATE_TEST_SUITE_P(Shard, EveryPart, testing::Range(0U, shards));

}  // namespace
}  // namespace flashtool
