// The built-in database as a whole, and finding parts in it.
#include <regex>

#include "base/units.hpp"
#include "chip/file/emit.hpp"
#include "chip/identify.hpp"
#include "chip/jedec_id.hpp"
#include "sim/self_description.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

const std::vector<Part>& all_parts() {
    const Scratch scratch;
    static const std::vector<Part> parts = Database::load().parts();
    return parts;
}

std::size_t ids_where(const std::function<bool(const Part&)>& test) {
    std::set<Bytes> ids;
    for (const Part& part : all_parts()) {
        if (test(part)) ids.insert(part.ids.begin(), part.ids.end());
    }
    return ids.size();
}

TEST(Database, EveryIdIsCutFromItsReplyAtItsOwnLength) {
    for (const Part& part : all_parts()) {
        for (const Bytes& id : part.ids) {
            Bytes reply = id;
            reply.insert(reply.end(), id.begin(), id.end());  // Many parts repeat it.
            EXPECT_EQ(format_hex(jedec_id_in(reply)), format_hex(id)) << part.name;
        }
    }
    EXPECT_EQ(format_hex(jedec_id_in(parse_hex("7F9D21FFFF"))), "7F9D21");
}

// As a chip of that part answers, with MISO pulled up.
Identity meet(const Part& part, std::string_view name = {}) {
    const Bytes& id = part.ids.front();
    Bytes reply = sim::id_reply(part);
    reply.resize(id_reply_bytes, 0xFF);
    const auto read = [&](const DetectionCommand& command) -> std::uint8_t {
        const auto& registers = part.status.registers;
        const auto found = std::ranges::find(registers, command.opcode, &StatusRegister::read_opcode);
        return found == registers.end() ? 0xFF
                                        : register_value(part.status.factory, found - registers.begin());
    };
    return identify(Database::load(),
                    {id, sim::sfdp_tables(part), {reply.begin() + std::ssize(id), reply.end()}, read}, name);
}

constexpr std::array features{Feature::erase, Feature::quad,      Feature::protection, Feature::status_write,
                              Feature::otp,   Feature::unique_id, Feature::addressing};

TEST(Database, CoversWhatItPromises) {
    EXPECT_GE(ids_where([](const Part&) { return true; }), 900U);
    EXPECT_GE(ids_where([](const Part& part) { return has(part, Feature::protection); }), 420U);
    EXPECT_GE(ids_where([](const Part& part) { return has(part, Feature::otp); }), 300U);
    EXPECT_GE(ids_where([](const Part& part) { return has(part, Feature::unique_id); }), 250U);
}

TEST(Database, NoPartIsThereTwice) {
    std::set<std::string> names;
    for (const Part& part : all_parts()) {
        std::vector<std::string> spellings = part.aliases;
        spellings.push_back(part.name);
        for (std::string name : spellings) {
            EXPECT_EQ(name, upper(name));
            std::erase_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; });
            EXPECT_TRUE(names.insert(name).second) << name;
        }
    }
}

TEST(Database, LowVoltageFamiliesHaveTheirSupply) {
    const std::regex low(
        "MX(25|66)[US].*|W25[QHR][0-9]+[A-Z][WE](-.*)?|GD(25|55)[LU].*|IS25R?W[PEX].*|MT[23]5[QX]U.*|N25Q[0-"
        "9]+A+11.*|"
        "S(25|70)FS.*|S2[58]HS.*|XM25[QLR]U.*|EN25S.*|AT25[SQ]L.*|SST2[56]WF.*|P25Q[0-9]+S?L.*|BY25Q[0-9]+["
        "AE]L");
    std::size_t count = 0;
    for (const Part& part : all_parts()) {
        const auto is_low_sibling = [&](const Part& other) {
            return !part.family.empty() && other.family == part.family && other.supply &&
                   other.supply->max_mv < 2500;
        };
        if (!part.supply) {
            EXPECT_TRUE(std::ranges::none_of(all_parts(), is_low_sibling)) << part.name;
        }
        if (!std::regex_match(part.name, low)) continue;
        EXPECT_TRUE(part.supply && part.supply->max_mv < 2500) << part.name;
        ++count;
    }
    EXPECT_GT(count, 300U);
}

TEST(Database, EveryEntryIsConsistent) {
    for (const Part& part : all_parts()) {
        SCOPED_TRACE(part.name);
        EXPECT_FALSE(part.source.empty());
        EXPECT_TRUE(has(part, Feature::addressing) ||
                    (part.addressing.from_sfdp && part.origin == Origin::tables));
        EXPECT_TRUE(part.dies == 1 || !part.chip_erase);
        for (const EraseCommand& erase : part.erases)
            EXPECT_TRUE(!erase.regions.empty() ||
                        std::ranges::count(part.erases, erase.opcode, &EraseCommand::opcode) == 1);
        if (part.ids.front().front() == 0xC2 || (part.qpi && part.qpi->enter == 0x35)) {
            EXPECT_FALSE(part.status.reads_with(0x35) || std::ranges::count(part.harmless_reads, 0x35) != 0);
        }
        for (const OtpRegister& each : part.otp ? part.otp->registers : std::vector<OtpRegister>{})
            EXPECT_EQ(each.lock & part.status.mask(BitAccess::writable), 0U) << "an OTP lock is not one-time";
        for (const ProtectionRow& row :
             part.protection ? part.protection->rows : std::vector<ProtectionRow>{})
            EXPECT_TRUE(contains(part.whole(), row.range) &&
                        ((row.value & part.protection->level_mask) != 0 || row.range.empty()));
    }
}

TEST(Database, AnEmittedEntryLoadsAsTheSamePart) {
    const Scratch scratch;
    for (const Part& part : all_parts()) {
        if (part.origin != Origin::datasheet && !part.name.starts_with("S25FL256S")) continue;
        const Part again = Database::load({scratch.write("a.toml", emit_chip(part))}).named(part.name);
        EXPECT_TRUE(again.from_user && again.reads == part.reads && again.status == part.status &&
                    again.readiness == part.readiness && again.otp == part.otp &&
                    again.unique_id == part.unique_id && again.addressing == part.addressing)
            << part.name;
        EXPECT_EQ(emit_chip(again), emit_chip(part));
    }
}

TEST(Names, MarkingsAndOtherToolsSpellings) {
    const Scratch scratch;
    const Database database = Database::load();
    for (const auto& [typed, name] :
         std::map<std::string, std::string>{{"w25q128jvsiq", "W25Q128JV"},
                                            {"25Q128JVSQ", "W25Q128JV"},
                                            {"W25Q128JVSIM", "W25Q128JV-M"},
                                            {"W25Q128.V", "W25Q128JV"},
                                            {"W25Q64JV-.Q", "W25Q64JV"},
                                            {"W25Q64FV/JV", "W25Q64FV"},
                                            {"MX25L6406E/MX25L6408E", "MX25L6406E"},
                                            {"MX25L12835FM2I-10G", "MX25L12835F"},
                                            {"25Q64CSIG", "GD25Q64C"},
                                            {"IS25LP128-JBLE", "IS25LP128"},
                                            {"N25Q128A", "N25Q128A13"},
                                            {"25Q32BSIG", "GD25Q32B"},
                                            {"25Q128ESIG", "GD25Q128E"},
                                            {"W25Q128XVXXM", "W25Q128JV-M"}}) {
        EXPECT_EQ(database.named(typed).name, name) << typed;
    }
    EXPECT_TRUE(fails(Failure::usage, "W25Q128JV", [&] { static_cast<void>(database.named("W25Q182JV")); }));
}

TEST(Identify, PartsWithADatasheetNeedNoName) {
    const Scratch scratch;
    for (const Part& part : all_parts()) {
        if (part.origin != Origin::datasheet) continue;
        const Identity found = meet(part);
        EXPECT_THAT(found.possible_names, testing::Contains(part.name));
        EXPECT_EQ(found.part.vendor, part.vendor) << part.name;
        for (const Feature feature : features)
            EXPECT_TRUE(has(found.part, feature) || !has(part, feature))
                << part.name << static_cast<int>(feature);
    }
}

TEST(Identify, ANameTakesNoFeatureAway) {
    const Scratch scratch;
    std::map<Bytes, unsigned> sharing;
    for (const Part& part : all_parts()) ++sharing[part.ids.front()];
    for (const Part& part : all_parts()) {
        if (part.size != 16 * MiB || sharing[part.ids.front()] == 1 || part.clone) continue;
        const Identity found = meet(part);
        if (std::ranges::count(found.possible_names, part.name) == 0) continue;
        const Part named = meet(part, part.name).part;
        for (const Feature feature : features)
            EXPECT_TRUE(has(named, feature) || !has(found.part, feature))
                << part.name << static_cast<int>(feature);
    }
}

TEST(Identify, AMissingFactDecidesNoErase) {
    const Scratch scratch;
    const Database database = Database::load();
    const auto first_erase = [&](const char* extended, const char* name = "") {
        return identify(database, {parse_hex("010219"), {}, parse_hex(extended)}, name)
            .part.erases.at(0)
            .size;
    };
    EXPECT_EQ(first_erase("4D0080FFFF"), 256 * KiB);
    EXPECT_EQ(first_erase("4D00000000"), 256 * KiB);
    EXPECT_EQ(first_erase("4D0180FFFF"), 64 * KiB);
    EXPECT_EQ(first_erase("4D0080FFFF", "S25FL256S-64K"), 256 * KiB);

    const Database two = Database::load({scratch.write("a.toml", R"(version = 2
vendor = "Test"
part = [{ name = "T1A", id = "5A4014", size = "1M", erases = [{ size = "64K", opcode = 0xD8 }], unique_id_bytes = 8 },
        { name = "T1B", id = "5A4014", size = "1M" }])")});
    const Part merged = identify(two, {parse_hex("5A4014")}, "").part;
    EXPECT_EQ(merged.name, "T1A/B");
    EXPECT_TRUE(fails(Failure::link, "ChipOptions::name", [&] { require(merged, Feature::erase); }));
    EXPECT_TRUE(fails(Failure::link, "ChipOptions::name", [&] { require(merged, Feature::unique_id); }));
}

TEST(Identify, OtherMemoriesAreNamedAndCannotBeForced) {
    const Scratch scratch;
    for (const char* name : {"", "W25Q80DV"}) {
        const auto as_id = [&](const char* id) {
            return [=] { identify(Database::load(), {parse_hex(id)}, name); };
        };
        EXPECT_TRUE(fails(Failure::link, "DataFlash (AT45DB081)", as_id("1F2500")));
        EXPECT_TRUE(fails(Failure::link, "SPI NAND flash from Winbond", as_id("FFEFAA")));
        EXPECT_FALSE(fails(Failure::link, "ChipOptions::name", as_id("EFAA21")));
    }
}

}  // namespace
}  // namespace flashtool
