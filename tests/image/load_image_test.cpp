// The library's load_image(), and with it the placing of files, on a simulated chip of 512 KiB.
#include "flashtool/image_file.hpp"
#include "flashtool/programmer.hpp"
#include "support/support.hpp"
#include "support/vendor_samples.hpp"

namespace flashtool {
namespace {

using namespace samples;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class LoadImage : public testing::Test {
protected:
    Image load(const std::string& name, const Bytes& file, const ImageOptions& options = {}) {
        const auto listen = [&](Severity severity, std::string_view text) {
            if (severity != Severity::detail) said.emplace_back(text);
        };
        return load_image(programmer, scratch.write(name, file), options, {.message = listen});
    }

    std::string hint_for(const std::string& name, const Bytes& file, const ImageOptions& options = {}) {
        try {
            load(name, file, options);
        } catch (const Error& error) {
            return error.hint();
        }
        ADD_FAILURE() << name << " was accepted";
        return {};
    }

    // For a HEX file with a few bytes at each address.
    std::string hint_at(const std::vector<std::uint64_t>& addresses, const ImageOptions& options = {}) {
        Image image;
        for (const std::uint64_t address : addresses) image.push_back({address, Bytes(32, 1)});
        return hint_for("a.hex", written(OutputFormat::ihex, image), options);
    }

    Scratch scratch;
    Programmer programmer{{.adapter = {.adapter = "sim:TH25Q-40UA"}}};
    std::vector<std::string> said;
};

TEST_F(LoadImage, GivesWhatWriteTakes) {
    programmer.write(load("a.jic", altera_jic(altera_stream()), {.offset = 100}));
    EXPECT_NO_THROW(programmer.verify({{100, altera_stream()}}));
    EXPECT_THAT(said, ElementsAre(HasSubstr("reversed")));
    EXPECT_EQ(
        load_images(programmer, {{scratch.write("a", "\1"), 4}, {scratch.write("b", "\2"), 6}}, {.fill = 0}),
        (Image{{4, {1}}, {5, {0}}, {6, {2}}}));
}

TEST_F(LoadImage, ThrowsADoubtThatNobodyWouldHear) {
    const auto file = scratch.write("a.rbf", mirrored(altera_stream()));
    EXPECT_TRUE(fails(Failure::usage, "ImageOptions::bit_order", [&] { load_image(programmer, file); }));
    EXPECT_EQ(load_image(programmer, file, {.bit_order = BitOrder::reversed}), (Image{{0, altera_stream()}}));
}

TEST_F(LoadImage, TakesRegionsFromTheChipsMap) {
    programmer.write({{0x3000, fmap({{"RW", {0x8000, 2}}})}});
    EXPECT_EQ(load("rw.bin", {1, 2}, {.regions = {"RW"}, .map = MapKind::fmap}), (Image{{0x8000, {1, 2}}}));
}

TEST_F(LoadImage, TakesARegionFromTheImageOfASmallerChip) {
    Bytes rom = joined({descriptor({0, 0x00020001}), random_bytes(8192, 1)});
    const ImageOptions bios{.regions = {"bios"}, .map = MapKind::descriptor};
    EXPECT_EQ(load("a.rom", rom, bios), (Image{{4096, random_bytes(8192, 1)}}));
    EXPECT_THAT(said, ElementsAre(HasSubstr("whole flash image")));
    rom.pop_back();
    EXPECT_THAT(hint_for("a.rom", rom, bios), HasSubstr("either size"));
    EXPECT_THAT(hint_for("a.rom", Bytes(99), {.regions = {"a"}, .layout = scratch.write("l", "10:1f a")}),
                HasSubstr("ImageFile::offset = 0x0"));
}

TEST_F(LoadImage, CropsAndListsWhatItLeftOut) {
    const Bytes file = dfuse({{0x08000000, {1}}, {0x90000010, {2}}, {0xC0000000, {3, 4}}});
    EXPECT_EQ(load("a.dfu", file, {.base = 0x90000000, .crop = true}), (Image{{0x10, {2}}}));
    EXPECT_THAT(said, ElementsAre(HasSubstr("outside the chip: 0x8000000, 0xc0000000-0xc0000001")));
    EXPECT_THAT(hint_for("a.dfu", file, {.crop = true}),
                HasSubstr("base = 0x90000000 and ImageOptions::crop"));
    load("a.dfu", file, {.base = 0x08000000, .crop = true});
    EXPECT_THAT(said.back(), HasSubstr("check ImageOptions::base"));
}

TEST_F(LoadImage, SkipsToTheSecondChipsHalf) {
    const Bytes second = random_bytes(512 * KiB, 2);
    const Bytes both = joined({Bytes(512 * KiB, 1), second});
    EXPECT_TRUE(load("a.rom", both, {.skip = 512 * KiB}) == (Image{{0, second}}));
    EXPECT_THAT(hint_for("a.rom", both), Not(HasSubstr("ImageOptions")));
    EXPECT_THAT(hint_for("a.rom", joined({second, Bytes(512 * KiB, 0xFF)})), HasSubstr("ImageOptions::crop"));
}

TEST_F(LoadImage, RefusesOptionsThatWouldDoNothing) {
    EXPECT_THAT(hint_at({0}, {.skip = 1}), HasSubstr("leave out ImageOptions::skip"));
    EXPECT_THAT(hint_at({0}, {.family = "rp2040"}), HasSubstr("leave out ImageOptions::family"));
    EXPECT_THAT(hint_for("a.bin", {1, 2}, {.skip = 2}), HasSubstr("check the file and ImageOptions::skip"));
}

TEST_F(LoadImage, SuggestsOnlyABaseOfExternalFlash) {
    EXPECT_THAT(hint_at({0x90040000}), testing::EndsWith("ImageOptions::base = 0x90000000"));
    EXPECT_THAT(hint_at({0x10000000}), testing::EndsWith("ImageOptions::base = 0x10000000"));
    EXPECT_THAT(hint_at({0x08000000, 0x10000000, 0x90000000}),
                HasSubstr("base = 0x90000000 and ImageOptions::crop"));
    EXPECT_THAT(hint_at({0x08000000, 0x90000000}, {.base = 0x08000000}),
                HasSubstr("base = 0x90000000 and ImageOptions::crop"));
    EXPECT_THAT(hint_at({0x08000000, 0x90000000}, {.base = 0x90000000}), HasSubstr("add ImageOptions::crop"));
    EXPECT_THAT(hint_at({0, 0x10001014, 0x12000000}), HasSubstr("base = 0x12000000 and ImageOptions::crop"));
}

TEST_F(LoadImage, SuggestsNoOptionThatLeadsToAWrongWrite) {
    const std::vector<std::vector<std::uint64_t>> files{
        {0x08000000},              // Internal flash.
        {0x20000000},              // RAM.
        {0x08000000, 0x10000000},  // An STM32's internal flash and core-coupled RAM.
        {0, 0x10001014},           // An nRF52's internal flash and settings.
        {0x90100000},              // The rest are for larger chips.
        {0x08000000, 0x90000000, 0x90100000},
        {0x7FFF0}};
    for (const auto& addresses : files) {
        for (const std::uint64_t base : {0U, 0x90000000U})
            EXPECT_THAT(hint_at(addresses, {.base = base}), Not(HasSubstr("ImageOptions")))
                << std::hex << addresses.back();
    }
}

}  // namespace
}  // namespace flashtool
