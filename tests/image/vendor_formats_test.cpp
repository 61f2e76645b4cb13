#include "image/decode.hpp"
#include "support/support.hpp"
#include "support/vendor_samples.hpp"

namespace flashtool {
namespace {

using namespace samples;

struct Case {
    std::string name;
    Bytes file;
    Image wanted;
    std::string fpga = {};
    std::string design = {};
};

Bytes as_hex(const Bytes& data) {
    return written(OutputFormat::ihex, {{0, data}});
}

std::vector<Case> text_cases() {
    return {
        {"a.mcs", as_hex(mirrored(lattice_stream())), {{0, lattice_stream()}}},
        {"encrypted.mcs", as_hex(mirrored(lattice_stream(0xBF))), {{0, lattice_stream(0xBF)}}},
        {"dump.mcs", as_hex(lattice_stream()), {{0, lattice_stream()}}},
        {"a.fs", gowin_fs(gowin_stream()), {{0, gowin_stream()}}, "GW1NR-LV9"},
        {"a.rbt", xilinx_rbt(xilinx_stream()), {{0, xilinx_stream()}}, "7a35t", "top"},
        {"efinix.hex", hex_lines("", efinix_stream(), 1), {{0, efinix_stream()}}, "T20F256", "blink"},
        {"efinix.bit", hex_lines("", efinix_stream(), 1), {{0, efinix_stream()}}, "T20F256", "blink"},
        {"ice40.hex", hex_lines("", ice40_stream(), 5), {{0, ice40_stream()}}},
        {"a.txt", bytes_of("@F000\n31 4A\n0B\n@10\nC3\nq\n"), {{0x10, {0xC3}}, {0xF000, {0x31, 0x4A, 0x0B}}}},
        {"a.mem",
         bytes_of("/* a\n00 */ @00000010 AB// 11\nCD/**/EF\n@2\n01\n"),
         {{2, {1}}, {16, {0xAB, 0xCD, 0xEF}}}},
        {"objcopy.hex", bytes_of("@00000100\n01 02\n"), {{0x100, {1, 2}}}},
    };
}

std::vector<Case> binary_cases() {
    const Bytes radiant = joined({as_bytes("LSCC"), lattice_stream()});
    const Image two_memories{{0x08000000, {1, 2}}, {0x90000000, {3}}};
    return {
        {"radiant.bit", radiant, {{0, radiant}}, "LFE5U-25F", "top"},
        {"anlogic.bit", anlogic_bit(random_bytes(100, 1)), {{0, random_bytes(100, 1)}}, "eagle_s20", "top"},
        {"xilinx.bit", bit(xilinx_stream()), {{0, xilinx_stream()}}, "7a35t", "top"},
        {"a.jic", altera_jic(altera_stream()), {{0, altera_stream()}}, "EP4CE6", "top"},
        {"a.pof", altera_pof(altera_stream()), {{0, altera_stream()}}},
        {"a.dfu", dfuse(two_memories), two_memories},
        {"noload.elf",
         elf(0x6000,
             {{".boot", Bytes(8), true}, {".text", {1, 2}}, {".cal", Bytes(4), true}, {".data", {3}}}),
         {{0x6008, {1, 2}}, {0x600E, {3}}}},
    };
}

void expect_decoded(const Case& each, const Bytes& file, const std::string& name) {
    SCOPED_TRACE(each.name + " as " + name);
    const FileContents contents = decode_image(file, name, {}).contents;
    EXPECT_EQ(contents.image, each.wanted);
    EXPECT_EQ(lower(contents.fpga), lower(each.fpga));
    EXPECT_EQ(lower(contents.design), each.design);
    EXPECT_TRUE(contents.doubts.empty());
}

testing::AssertionResult refused(const Bytes& file, const std::string& name, std::string_view text,
                                 const ImageOptions& options = {}) {
    return fails(Failure::usage, text, [&] { decode_image(file, name, options); }) << " (" << name << ")";
}

Bytes data_of(const Bytes& file, const std::string& name, const ImageOptions& options = {}) {
    return decode_image(file, name, options).contents.image.front().data;
}

TEST(VendorFormats, AreKnownByNameAndByContents) {
    for (const auto& cases : {text_cases(), binary_cases()}) {
        for (const Case& each : cases) {
            for (const std::string& name : {each.name, upper(each.name), std::string("-")})
                expect_decoded(each, each.file, name);
        }
    }
}

TEST(VendorFormats, TakeTextAsPeopleSaveIt) {
    for (const Case& each : text_cases()) {
        const std::string_view text = as_text(each.file);
        std::string crlf;
        std::string spaced = "\n";
        std::string utf16 = "\xFF\xFE";
        for (const char letter : text) {
            crlf += letter == '\n' ? "\r\n" : std::string(1, letter);
            spaced += letter == '\n' ? " \n\n" : std::string(1, letter);
            utf16 += {letter, '\0'};
        }
        for (const std::string& saved :
             {crlf, "\xEF\xBB\xBF" + crlf, spaced, utf16, lower(text), upper(text)}) {
            expect_decoded(each, bytes_of(saved), each.name);
            expect_decoded(each, bytes_of(saved), "-");
        }
    }
}

TEST(VendorFormats, AreRefusedWhenCutOff) {
    const std::vector<std::pair<std::string, Bytes>> files{
        {"a.jic", altera_jic(altera_stream())},
        {"a.pof", altera_pof(altera_stream())},
        {"a.dfu", dfuse({{0, {1, 2}}})},
        {"a.elf", elf(0, {{".boot", Bytes(8), true}, {".text", {1}}})},
        {"a.txt", bytes_of("@00000000\n01 02\n03 04\nq\n")}};
    for (const auto& [name, file] : files) {
        for (auto end = file.begin() + 12; end != file.end() - 1; ++end)
            EXPECT_TRUE(refused({file.begin(), end}, name, name)) << end - file.begin();
    }
}

TEST(VendorFormats, NameTheirMistakes) {
    const auto shorter = [](Bytes file, std::size_t by) {
        file.resize(file.size() - by);
        return file;
    };
    Bytes flipped = dfuse({{0, {1, 2}}});
    flipped[293] ^= 1;
    EXPECT_TRUE(refused(flipped, "a.dfu", "CRC"));
    EXPECT_TRUE(
        refused(shorter(xilinx_rbt(xilinx_stream()), 33), "a.rbt", "64 bits, but its header says 96"));
    EXPECT_TRUE(refused(shorter(gowin_fs(gowin_stream()), 4), "a.fs", "a.fs:12: the line has 29 bits"));
    EXPECT_TRUE(refused(gowin_fs(Bytes(8, 0xFF)), "a.fs", "sync word"));
    EXPECT_TRUE(refused(shorter(anlogic_bit(Bytes(50, 1)), 1), "a.bit", "cut off"));
    EXPECT_TRUE(refused(bytes_of("01\n02\n3\n"), "a.hex", "a.hex:3: '3' is not two hex digits"));
    EXPECT_TRUE(refused(bytes_of("@0\n01\nxx 02\n"), "a.mem", "a.mem:3: 'xx'"));
    EXPECT_TRUE(refused(bytes_of("@0\n01 /* 02\n"), "a.mem", "never closed"));
    EXPECT_TRUE(refused(bytes_of("@100000000\n01\nq\n"), "a.txt", "32 bits"));
    EXPECT_TRUE(refused(bytes_of("S104000009F2\n"), "a.s19", "add S9030000FC as its last line"));
    EXPECT_EQ(data_of(bytes_of("S104000009F2\nS9030000FC"), "a.s19"), Bytes{9});
    EXPECT_TRUE(refused(altera_jic(altera_stream()), "a.pof", R"(format = "jic")"));
}

TEST(VendorFormats, LeaveRawFilesWithTheirEndingsAlone) {
    for (const char* name : {"root.fs", "dump.mem", "app.dfu", "a.txt"})
        EXPECT_EQ(data_of(random_bytes(300, 2), name), random_bytes(300, 2)) << name;
}

TEST(WrongFiles, AreRefusedByNameUnlessRawIsAskedFor) {
    const std::vector<std::tuple<std::string, Bytes, std::string>> cases{
        {"a.sof", altera_file("SOF", {{0x11, Bytes(20)}}), ".jic or .rpd"},
        {"a.pof", altera_pof(altera_stream(), "10M08SAE144"), "MAX"},
        {"a.jed", bytes_of("\2*\r\nNOTE x*\r\nQF16*\r\nL0 0101*\3"), "fuse map"},
        {"a.bin", capsule(Bytes(16, 1)), "skip = 2048"},
        {"xtensa.elf", elf(0, {{".text", {1}}}, 94), "elf2image"},
        {"riscv.elf", elf(0, {{".flash.appdesc", {1}}}, 243), "elf2image"},
        {"a.uf2", uf2({{0x20000000, {1}}}, 0xE48BFF59), "for RAM"},
        {"zeros.hex", bytes_of(":020000000000FE\n:020001000000FD\n:00000001FF\n"), "in words"},
        {"a.mem", bytes_of("@0\nDEADBEEF\n"), "word DEADBEEF is wider"},
        {"a.hex", bytes_of("00000013\n0000006F\n"), "word 00000013 is wider"},
        {"a.rom", bytes_of("version https://git-lfs.github.com/spec/v1\nsize 9\n"), "git lfs pull"},
        {"a.bit", bytes_of("\n\n<!DOCTYPE html>\n<html>"), "web page"}};
    for (const auto& [name, file, said] : cases) {
        EXPECT_TRUE(refused(file, name, said));
        const DecodedFile raw = decode_image(file, name, {.format = "BIN"});
        EXPECT_EQ(raw.contents.image, (Image{{0, file}}));
        EXPECT_TRUE(raw.contents.doubts.empty() && !raw.plain_text) << name;
    }
    EXPECT_TRUE(refused(bytes_of("version https://git-lfs.github.com/spec/v1\n"), "a.bin.xz", "LFS"));
    EXPECT_TRUE(refused(capsule(Bytes(16, 1)), "a.cap", "capsule", {.skip = 512}));
    EXPECT_EQ(data_of(capsule(Bytes(16, 1)), "a.cap", {.skip = 2048}), Bytes(16, 1));
}

TEST(Doubts, NameWhatSettlesThem) {
    Bytes tar(512);
    put(tar, 257, as_bytes("ustar"));
    const Bytes cut_gowin = joined({Bytes(22, 0xFF), parse_hex("A5C3 0600FFFF")});
    const ImageOptions as_is{.bit_order = BitOrder::as_is};
    const std::vector<std::tuple<std::string, Bytes, std::string, ImageOptions>> cases{
        {"a.rbf", mirrored(altera_stream()), "bit_order = BitOrder::as_is", as_is},
        {"a.bin", mirrored(altera_stream()), "bit_order = BitOrder::as_is", {.format = "bin"}},
        {"unknown.rbf", Bytes{1, 2}, "bit_order = BitOrder::as_is", as_is},
        {"unknown.rpd", Bytes{1, 2}, "bit_order = BitOrder::as_is", as_is},
        {"a.mcs", as_hex(mirrored(xilinx_stream())), "bit-swapped Xilinx", as_is},
        {"a.bin", mirrored(lattice_stream()), "bit-swapped Lattice", as_is},
        {"a.bit", hex_lines("", efinix_stream("passive"), 1), "passive", {.format = "hex-bytes"}},
        {"a.fs", gowin_fs(cut_gowin), "cut off", {.format = "fs"}},
        {"a.bin", gowin_fs(gowin_stream()), R"(format = "fs")", {.format = "fs"}},
        {"a.zip", bytes_of("PK\3\4"), "zip archive", {.format = "bin"}},
        {"a", tar, "tar archive", {.format = "bin"}}};
    for (const auto& [name, file, said, answer] : cases) {
        const DecodedFile doubted = decode_image(file, name, {});
        EXPECT_TRUE(fails(Failure::usage, said, [&] { refuse_doubts(doubted); })) << name;
        EXPECT_TRUE(decode_image(file, name, answer).contents.doubts.empty()) << name;
    }
}

TEST(BitOrder, FollowsTheFormatUnlessItIsGiven) {
    const Bytes flash = altera_stream();
    EXPECT_EQ(data_of(mirrored(flash), "a.rpd"), flash);
    EXPECT_EQ(data_of(flash, "big-endian.rpd"), flash);
    EXPECT_EQ(data_of(mirrored(flash), "a.rpd", {.bit_order = BitOrder::as_is}), mirrored(flash));
    EXPECT_EQ(data_of(mirrored(flash), "a.rbf"), mirrored(flash));
    EXPECT_EQ(data_of(mirrored(flash), "a.rbf", {.bit_order = BitOrder::reversed}), flash);
    EXPECT_EQ(data_of(altera_jic(flash), "a.jic", {.bit_order = BitOrder::reversed}), flash);
    const Bytes program = parse_hex("9091 FFFFBDCD");
    EXPECT_EQ(data_of(as_hex(program), "program.hex"), program);
    EXPECT_TRUE(decode_image(flash, "a.rbf", {}).contents.doubts.empty());
}

TEST(Uf2, NeedsAFamilyWhereSeveralAreJoined) {
    const Bytes file = joined({uf2({{0x10000000, {1}}}), uf2({{0x10000001, {2}}}, 0xE48BFF59)});
    EXPECT_TRUE(refused(file, "a.uf2", "ImageOptions::family; the file has 0xe48bff56 (rp2040), 0xe48bff59"));
    EXPECT_TRUE(refused(file, "a.uf2", "nothing for the family", {.family = "e48bff5a"}));
    for (const char* family : {"0xE48BFF59", "e48bff59", "RP2350-ARM-S"})
        EXPECT_EQ(data_of(file, "a.uf2", {.family = family}), Bytes{2});
    EXPECT_EQ(data_of(file, "a.uf2", {.family = "all"}), (Bytes{1, 2}));
}

}  // namespace
}  // namespace flashtool
