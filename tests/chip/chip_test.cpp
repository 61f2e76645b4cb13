#include "base/file.hpp"
#include "base/units.hpp"
#include "chip/identify.hpp"
#include "chip/sfdp.hpp"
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
    EXPECT_EQ(Database::load().named("t1").unique_id_bytes, 16U);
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
    EXPECT_TRUE(fails(Failure::usage, "version 2",
                      [&] { Database::load({scratch.write("a.toml", "version = 2")}); }));
    std::string deep = "a";
    for (int n = 0; n < 100000; ++n) deep += ".a";
    EXPECT_TRUE(
        fails(Failure::usage, "dots", [&] { Database::load({scratch.write("a.toml", deep + " = 1")}); }));
}

TEST(Protection, RowsAreAsInTheDatasheets) {
    const Scratch scratch;
    const Database database = Database::load();
    const auto range = [&](const char* name, StatusWord status) {
        return protected_range(database.named(name).protection.value(), status);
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
    const Part stated = part_from_sfdp(datasheet_sfdp());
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
        try {
            const Part part = part_from_sfdp(sfdp);
            ASSERT_LE(part.size, 512 * MiB);
            for (const EraseCommand& erase : part.erases) ASSERT_EQ(part.size % erase.size, 0U);
        } catch (const Error& error) {
            ASSERT_EQ(error.failure(), Failure::link);
        }
    }
}

TEST(Sfdp, RealDumpsGiveTheSizesInTheirIndex) {
    const auto folder = shared_folder() / "facts/sfdp";
    if (!exists(folder)) GTEST_SKIP();
    const std::string index = decode_text(read_file(folder / "index.tsv", MiB));
    const auto dumps = files_in(folder, ".hex");
    ASSERT_FALSE(dumps.empty());
    for (const auto& path : dumps) {
        std::size_t field = index.find("\n" + path.stem().string() + "\t");
        for (int column = 0; column < 10; ++column) field = index.find('\t', field) + 1;
        EXPECT_EQ(part_from_sfdp(parse_hex(decode_text(read_file(path, MiB)))).size,
                  std::stoull(index.substr(field)))
            << path;
    }
}

TEST(Identify, NeverGuesses) {
    const Scratch scratch;
    const Database database = Database::load(
        {scratch.write("a.toml", std::string(user_file)),
         scratch.write(
             "b.toml",
             "version = 1\nvendor = \"Test\"\npart = [{ name = \"T2\", id = \"5A4014\", size = \"1M\" }]")});
    const Evidence shared{parse_hex("5A4014"), datasheet_sfdp()};
    EXPECT_TRUE(fails(Failure::link, "T1 or T2", [&] { identify(database, shared, ""); }));
    EXPECT_EQ(identify(database, shared, "t2").part.name, "T2");
    EXPECT_EQ(identify(database, {shared.id, {}}, "").part.name, "T2");
    EXPECT_EQ(identify(database, {parse_hex("FB6013"), {}}, "").part.name, "TH25Q-40UA");
    EXPECT_FALSE(identify(database, {parse_hex("C22019"), datasheet_sfdp()}, "").in_database);
    EXPECT_FALSE(identify(database, {parse_hex("684014"), datasheet_sfdp()}, "").in_database);
    EXPECT_TRUE(fails(Failure::link, "is a FT25H16", [&] {
        identify(database, {parse_hex("0E4015"), {}}, "T1");
    }));
}

}  // namespace
}  // namespace flashtool
