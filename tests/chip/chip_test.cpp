#include "base/file.hpp"
#include "base/units.hpp"
#include "chip/identify.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

constexpr std::string_view user_file = R"(version = 1
vendor = "Test"
[[part]]
name = "T1"
family = "th25q"
id = "5A4014"
size = "1M"
quad_enable = []
)";

// The header and basic table of the TH25Q-80HB, from its datasheet.
Bytes datasheet_sfdp() {
    Bytes sfdp = parse_hex("53464450 060100FF 00060109 300000FF");
    sfdp.resize(0x30, 0xFF);
    const Bytes table =
        parse_hex("E520F1FF FFFF7F00 44EB086B 083B80BB EEFFFFFF FFFF00FF FFFF00FF 0C200F52 10D80A8B");
    sfdp.insert(sfdp.end(), table.begin(), table.end());
    return sfdp;
}

TEST(ChipFiles, TheUsersFolderAddsPartsOnBuiltInFamilies) {
    const Scratch scratch;
    scratch.write("config/flashtool/chips/mine.TOML", "\xEF\xBB\xBF" + std::string(user_file));
    EXPECT_EQ(Database::load().named("t1").unique_id.value().bytes, 16U);
}

// In version 1 a family was called after its first part.
TEST(ChipFiles, Version1BuildsOnTheFamiliesOfItsTime) {
    const Scratch scratch;
    const auto file = scratch.write("a.toml", R"(version = 1
vendor = "Test"
part = [{ name = "T1", family = "s25fl004a", id = "5A4014", size = "1M" }])");
    const Part part = Database::load({file}).named("T1");
    EXPECT_EQ(part.erases.at(0).size, 64 * KiB);
    EXPECT_EQ(part.protection.value().mask, 0x1CU);
    EXPECT_EQ(part.supply, (Supply{2700, 3600}));
}

TEST(ChipFiles, RangesMayBeSharesOfTheChipOrTheirInverse) {
    const Scratch scratch;
    const auto file = scratch.write("a.toml", R"(version = 2
vendor = "Test"
[family.T]
status.registers = [{ name = "SR1", read = 0x05, bits = "- - - - BP1 BP0 WEL WIP" }]
protection = { bits = ["BP0", "BP1"], ranges = ["none", "top 1/64", "all but top 8K", "top 4M"] }
parts = [{ name = "T1", id = "5A4014", size = "1M" }])");
    const Protection table = Database::load({file}).named("T1").protection.value();
    EXPECT_EQ(protected_range(table, 0x04), between(1008 * KiB, MiB));
    EXPECT_EQ(protected_range(table, 0x08), between(0, 1016 * KiB));
    EXPECT_EQ(protected_range(table, 0x0C), between(0, MiB));
}

TEST(ChipFiles, AMistakeNamesItsLine) {
    const Scratch scratch;
    for (const char* line :
         {"sise = 1", "page_size = 300", "program_time = [\"3ms\", \"1ms\"]", "max_clock = 5",
          "= =", "erases = [{ size = \"2M\", opcode = 0x20 }]", "reads = [{ opcode = 256 }]",
          "protection = { bits = \"BP0\", ranges = [\"none\", \"all\"] }"}) {
        const auto path = scratch.write("a.toml", std::string(user_file) + line);
        EXPECT_TRUE(fails(Failure::usage, "a.toml:9:", [&] { Database::load({path}); })) << line;
    }
    EXPECT_TRUE(fails(Failure::usage, "version 3",
                      [&] { Database::load({scratch.write("a.toml", "version = 3")}); }));
    std::string deep = "a";
    for (int n = 0; n < 100000; ++n) deep += ".a";
    EXPECT_TRUE(
        fails(Failure::usage, "dots", [&] { Database::load({scratch.write("a.toml", deep + " = 1")}); }));
}

TEST(Protection, RowsAreAsInTheDatasheets) {
    const Scratch scratch;
    const Database database = Database::load();
    const auto range = [&](const char* name, StatusWord status) {
        return protected_range(database.named(name).protection.value(), status).value();
    };
    EXPECT_EQ(range("TH25Q-80HB", 0x0004), between(0xF0000, 0x100000));
    EXPECT_EQ(range("TH25Q-80HB", 0x4064), between(0x1000, 0x100000));
    EXPECT_EQ(range("TH25Q-40UA", 0x0058), between(0x78000, 0x80000));
    EXPECT_EQ(range("BH25D80A", 0x0004), between(0, 0xFE000));
    EXPECT_EQ(range("FT25H16", 0x4014), between(0, 0x100000));
    EXPECT_TRUE(range("FT25H16", 0x4018).empty());
}

TEST(Sfdp, AgreesWithTheDatabaseEntry) {
    const Scratch scratch;
    const Part stated = part_from_sfdp(parse_sfdp(datasheet_sfdp()), {}).value();
    const Part entry = Database::load().named("TH25Q-80HB");
    EXPECT_EQ(stated.size, entry.size);
    ASSERT_EQ(stated.reads.size(), 5U);
    for (const ReadCommand& read : stated.reads) EXPECT_THAT(entry.reads, testing::Contains(read));
    EXPECT_TRUE(std::ranges::equal(stated.erases, entry.erases, [](const auto& a, const auto& b) {
        return a.size == b.size && a.opcode == b.opcode;
    }));
}

TEST(Sfdp, DamageGivesAPlausiblePartOrAReason) {
    std::mt19937 random(1);
    for (int n = 0; n < 20000; ++n) {
        Bytes sfdp = datasheet_sfdp();
        for (int flips = 0; flips < 4; ++flips)
            sfdp[random() % sfdp.size()] = static_cast<std::uint8_t>(random());
        sfdp.resize(n % 4 == 0 ? random() % 300 : sfdp.size());
        const Sfdp parsed = parse_sfdp(sfdp);
        const auto part = part_from_sfdp(parsed, {});
        ASSERT_TRUE(part || !parsed.problems.empty());
        if (!part) continue;
        ASSERT_LE(part->size, 512 * MiB);
        for (const EraseCommand& erase : part->erases) ASSERT_EQ(part->size % erase.size, 0U);
    }
}

Bytes shared_dump(const std::string& name) {
    return parse_hex(decode_text(read_file(shared_folder() / "facts/sfdp" / (name + ".hex"), MiB)));
}

TEST(Identify, WrongTablesAndSectorMaps) {
    if (!exists(shared_folder())) GTEST_SKIP();
    const Scratch scratch;
    const auto meet = [](const char* id, const char* dump, const char* extended = "",
                         std::uint8_t reply = 0) {
        return identify(Database::load(),
                        {parse_hex(id), shared_dump(dump), parse_hex(extended),
                         [=](const DetectionCommand&) { return reply; }},
                        "");
    };
    EXPECT_EQ(meet("EF4018", "W25Q128RV").part.size, 16 * MiB);
    EXPECT_THAT(meet("EF4018", "W25Q128RV").warnings,
                testing::Contains(testing::ResultOf([](const Phrase& text) { return text.words(); },
                                                    testing::HasSubstr("SFDP says 8 MiB"))));
    EXPECT_EQ(meet("9D7019", "IS25WP256").part.reads.front().opcode4, 0x0C);
    EXPECT_EQ(meet("C22817", "MX25R6435F").part.addressing, Addressing{});
    EXPECT_EQ(meet("EF4017", "W25Q64JV").part.name, "W25Q64JV");
    EXPECT_EQ(meet("C86019", "GD25LQ255E").part.supply.value().max_mv, 2000U);
    EXPECT_EQ(meet("C22019", "MX25L25635F").part.name, "MX25L25635F");
    const Part older = meet("C22019", "MX25L25635E").part;
    EXPECT_TRUE(older.addressing.mode && !has_four_byte_opcodes(older));
    const Part sst26 = meet("BF2643", "SST26VF064B").part;
    EXPECT_EQ(sst26.block_locks, BlockLocks::lock_register);
    EXPECT_EQ(sst26.erases.at(1).regions, (Ranges{{0, 32 * KiB}, {8 * MiB - 32 * KiB, 32 * KiB}}));
    EXPECT_FALSE(has(meet("342B19", "S25FS256T", "0F0890").part, Feature::erase));
    const auto third_only = [n = 0](const DetectionCommand&) mutable {
        return static_cast<std::uint8_t>(++n == 3 ? 0xFF : 0);
    };
    EXPECT_EQ(part_from_sfdp(parse_sfdp(shared_dump("S25HL02GT")), third_only).value().erases.front().regions,
              (Ranges{{0, 128 * KiB}}));
}

TEST(Identify, NeverGuesses) {
    const Scratch scratch;
    const Database database =
        Database::load({scratch.write("a.toml", std::string(user_file)),
                        scratch.write("b.toml",
                                      "version = 1\nvendor = \"Test\"\npart = [{ name = \"T2\", id = "
                                      "\"5A4014\", size = \"2M\", sfdp = true }]")});
    const Evidence shared{parse_hex("5A4014"), datasheet_sfdp()};
    EXPECT_TRUE(fails(Failure::link, "T1 or T2", [&] { identify(database, {shared.id}, ""); }));
    EXPECT_EQ(identify(database, shared, "t2").part.name, "T2");
    EXPECT_EQ(identify(database, shared, "").part.name, "T1");
    EXPECT_EQ(identify(database, {parse_hex("FB6013"), {}}, "").part.name, "TH25Q-40UA");

    EXPECT_NE(identify(database, {parse_hex("684014"), datasheet_sfdp()}, "").part.name, "BH25D80A");
    EXPECT_TRUE(fails(Failure::link, "FT25H16", [&] {
        identify(database, {parse_hex("0E4015"), {}}, "T1");
    }));
}

}  // namespace
}  // namespace flashtool
