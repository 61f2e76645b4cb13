#include "base/attempt.hpp"
#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/toml.hpp"
#include "base/units.hpp"
#include "support/support.hpp"

namespace flashtool {
namespace {

using namespace std::literals;

TEST(Units, ParsesEverySpellingOfASize) {
    for (const auto* text : {"4096", "0x1000", "0X1000", "1000h", "4K", "4k", "4KiB", " 4 KiB "}) {
        EXPECT_EQ(parse_size(text), 4096U) << text;
    }
    EXPECT_EQ(parse_size("1.5M"), 1536 * KiB);
    EXPECT_EQ(parse_size("010"), 10U);
}

TEST(Units, RefusesWhatIsNoSize) {
    for (const auto* text : {"", "-1", "0x", "1.5", "4Q", "1e3", "99999999999999999999", "0.1K", "h"}) {
        EXPECT_TRUE(fails(Failure::usage, "not a size", [&] { parse_size(text); })) << text;
    }
}

TEST(Units, RatesTimesAndHex) {
    EXPECT_EQ(parse_frequency("7.5MHz"), 7500 * kHz);
    EXPECT_EQ(parse_frequency("500khz"), 500 * kHz);
    EXPECT_TRUE(fails(Failure::usage, "15MHz", [] { parse_frequency("15"); }));
    EXPECT_EQ(parse_duration("2.6ms"), 2600us);
    EXPECT_EQ(parse_hex("20 0x0010ff"), (Bytes{0x20, 0x00, 0x10, 0xFF}));
    EXPECT_TRUE(fails(Failure::usage, "not hex", [] { parse_hex("123"); }));
    EXPECT_EQ(format_size(1536 * KiB), "1.5 MiB");
    EXPECT_EQ(format_duration(999999us), "1 s");
}

TEST(Ranges, SetArithmetic) {
    const Ranges ranges{{20, 10}, {0, 10}, {5, 7}};
    EXPECT_EQ(normalize(ranges), (Ranges{{0, 12}, {20, 10}}));
    EXPECT_EQ(subtract(ranges, {{2, 2}, {10, 15}}), (Ranges{{0, 2}, {4, 6}, {25, 5}}));
    EXPECT_EQ(intersect(ranges, {{10, 15}}), (Ranges{{10, 2}, {20, 5}}));
    EXPECT_EQ(split({250, 300}, 256), (Ranges{{250, 6}, {256, 256}, {512, 38}}));
    EXPECT_FALSE(contains({0, 100}, {50, ~0ULL - 10}));
}

TEST(Text, EveryWayOfSavingGivesTheSameText) {
    for (const auto saved : {"a\nb\n"sv, "a\r\nb\r\n"sv, "a\rb\r"sv, "a\r\r\nb\r\r\n"sv, "a\nb\n\x1A"sv,
                             "\xEF\xBB\xBF\x61\nb\n"sv, "\xFF\xFE\x61\0\r\0\n\0b\0\n\0"sv,
                             "\xFE\xFF\0a\0\n\0b\0\n"sv, "a\0\n\0b\0\n\0"sv}) {
        EXPECT_EQ(decode_text(as_bytes(saved)), "a\nb\n");
    }
}

TEST(Text, OnlyControlsAndBrokenCharactersAreUnprintable) {
    EXPECT_EQ(printable("é€\U0001F600\x1B\u009B\x7F\n"), "é€\U0001F600    ");
    for (const auto broken : {"\x9B"sv, "\xC0\x9B"sv, "\xE0\x82\x9B"sv, "\xE2\x82"sv})
        EXPECT_THAT(printable(broken), testing::MatchesRegex("(\uFFFD)+"));
    EXPECT_EQ(printable_json("\"\u009B\""), R"("\u009b")");
}

TEST(Digest, MatchesPublishedValues) {
    EXPECT_EQ(xxh3_hex(ByteView{}), "2d06800538d394c2");
    EXPECT_EQ(xxh3_hex(Image{{0, {'a'}}, {9, {'b', 'c'}}}), "78af5f94892f3950");
}

TEST(OutputFile, ReplacesTheOldFileOnlyOnCommit) {
    const Scratch scratch;
    const auto path = scratch.write("out/dump", "old");
    OutputFile(path).write(as_bytes("lost"));
    EXPECT_EQ(as_text(read_file(path, 9)), "old");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch / "out"), {}), 1);

    std::filesystem::create_symlink(path, scratch / "link");
    OutputFile file(scratch / "link");
    file.write(as_bytes("new"));
    file.commit();
    EXPECT_EQ(as_text(read_file(path, 9)), "new");
}

TEST(ReadFile, StopsAtItsLimit) {
    const Scratch scratch;
    EXPECT_TRUE(fails(Failure::usage, "has 4 bytes", [&] { read_file(scratch.write("a", "1234"), 3); }));
    EXPECT_TRUE(fails(Failure::usage, "more than", [] { read_file("/dev/zero", MiB); }));
    EXPECT_TRUE(fails(Failure::usage, "No such file", [&] { read_file(scratch / "absent", 3); }));
}

TEST(LibraryWording, WritesValuesAsCppHasThem) {
    const std::vector<std::pair<Phrase, std::string>> cases{
        {SettingUse{Setting::clock, std::uint64_t{15 * MHz}}, "ChipOptions::clock = 15000000"},
        {SettingUse{Setting::clock, "auto"}, "ChipOptions::clock = std::nullopt"},
        {SettingUse{Setting::io, "dual"}, "ChipOptions::io = {IoMode::dual_output, IoMode::dual_io}"},
        {SettingUse{Setting::io, "auto"}, "ChipOptions::io = {}"},
        {SettingUse{Setting::channel, "B"}, "AdapterOptions::channel = 'B'"},
        {SettingUse{Setting::lock, "power-cycle"}, "ProtectOptions::lock = StatusLock::power_cycle"},
        {SettingUse{Setting::region, "a\"b"}, R"(ImageOptions::regions = {"a\"b"})"},
        {ActionUse{Action::set_status, {}, "WPS=0"}, R"(Programmer::set_status({{"WPS", 0}}))"},
        {ActionUse{Action::recover, {{Setting::discard}}},
         "Programmer::recover() with RecoverOptions::discard = true"}};
    for (const auto& [text, words] : cases) EXPECT_EQ(text.words(), words);
}

TEST(Toml, KeepsTheSettingsOfAnErrorThatItGivesALine) {
    const TomlValue top = TomlValue::parse(as_bytes("version = 1\nfrom = 'x'"), "a.toml", 1);
    const Error error = attempt([&] { static_cast<void>(top.at("from").as(parse_layout_from)); }).value();
    EXPECT_TRUE(error.remedy().mentions(Setting::fmap));
    const Wording wording{.setting = [](const SettingUse&) { return "it"; }};
    EXPECT_STREQ(error.worded(wording).what(), "a.toml:2: it takes chip or image");
}

}  // namespace
}  // namespace flashtool
