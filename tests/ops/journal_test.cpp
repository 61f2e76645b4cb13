#include "ops/journal/journal.hpp"

#include "base/units.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

JournalRecord sample_record() {
    return {{0xCD, 0x60, 0x14}, {1, 2}, "P", "S", 7, {{0x10, {0xAA, 0xBB}}}, {0x1C, 0x04, true}};
}

// Users' journals must open in every later release, so these bytes never change.
TEST(JournalFormat, Version1Opens) {
    const Bytes stored = parse_hex(
        "666c617368746f6f6c206a6f75726e616c0a 0100000000000000 0300000000000000cd6014 02000000000000000102 "
        "010000000000000050 010000000000000053 0000000000000000 0700000000000000 1c00000000000000 "
        "0400000000000000 0100000000000000 0100000000000000 1000000000000000 0200000000000000aabb "
        "39323737636639393661326464653462");
    EXPECT_EQ(decode_journal(stored), sample_record());
}

TEST(JournalFormat, Version2Opens) {
    const Bytes stored = parse_hex(
        "666c617368746f6f6c206a6f75726e616c0a 0200000000000000 0300000000000000cd6014 0000000000000000 "
        "0000000000000000 0000000000000000 0000000000000000 0000000000000000 0000000000000000 "
        "0000000000000000 0000000000000000 0000000000000000 0100000000000000 0010000000000000 "
        "0100000000000000aa 38343333363962353261313831663135");
    EXPECT_EQ(decode_journal(stored),
              (JournalRecord{.type_id = {0xCD, 0x60, 0x14}, .settings = {.otp = {{0x1000, {0xAA}}}}}));
}

TEST(JournalFormat, Version3Opens) {
    const Bytes stored = parse_hex(
        "666c617368746f6f6c206a6f75726e616c0a 0300000000000000 0300000000000000cd6014 0000000000000000 "
        "0000000000000000 0000000000000000 0000000000000000 0000000000000000 0000000000000000 "
        "0000000000000000 0000000000000000 0000000000000000 0000000000000000 0400000000000000 "
        "0100000000000000 0100000000000000 0008000000000000 010000000000000061 "
        "39373035643833306565356665383538");
    EXPECT_EQ(decode_journal(stored), (JournalRecord{.type_id = {0xCD, 0x60, 0x14},
                                                     .settings = {.address_state = AddressState{true, 1}},
                                                     .fingerprint = {{0x800, "a"}}}));
}

TEST(JournalFormat, Version4KeepsTheChipSelect) {
    JournalRecord record = sample_record();
    record.settings.address_state = {true, 1};
    record.fingerprint = {{0x800, "0123456789abcdef"}};
    record.chip_select = "D4";
    EXPECT_EQ(decode_journal(encode_journal(record)), record);
}

TEST(JournalFormat, AnyDamageIsNoticed) {
    const Bytes file = encode_journal(sample_record());
    ASSERT_EQ(decode_journal(file), sample_record());
    for (std::size_t at = 0; at < file.size(); ++at) {
        Bytes flipped = file;
        flipped[at] ^= 0x80;
        EXPECT_TRUE(fails(Failure::usage, "journal", [&] { decode_journal(flipped); })) << at;
        EXPECT_TRUE(fails(Failure::usage, "journal", [&] { decode_journal(ByteView(file).first(at)); }))
            << at;
    }
}

TEST(JournalFile, KeepsTheFirstValuesAndIsAbandonedOnlyWithoutAnOwner) {
    const Scratch scratch;
    const Bytes id{0xCD, 0x60, 0x14};
    {
        Journal journal(scratch / "a/b", {.type_id = id});
        journal.keep_contents({{10, {1, 2}}});
        journal.keep_contents({{9, {7, 7, 7, 7}}});
        EXPECT_TRUE(Journal::abandoned({scratch / "a/b"}, id).empty());
    }
    const auto files = Journal::abandoned({scratch / "a/b"}, id);
    ASSERT_EQ(files.size(), 1U);
    Journal adopted = Journal::adopt(files.front()).value();
    EXPECT_EQ(adopted.record().contents, (Image{{9, {7}}, {10, {1, 2}}, {12, {7}}}));
    adopted.drop_contents();
    EXPECT_TRUE(std::filesystem::is_empty(scratch / "a/b"));
}

}  // namespace
}  // namespace flashtool
