// What to feed each parser, and what must hold of whatever it accepts.
#pragma once

#include <stdexcept>

#include "base/units.hpp"
#include "chip/sfdp_part.hpp"
#include "image/decode.hpp"
#include "ops/journal/record.hpp"
#include "support/vendor_samples.hpp"

namespace flashtool::fuzz {

struct Target {
    std::string_view name;
    Bytes seed;
    std::function<void(ByteView)> parse;

    // False where the input is refused. Anything but an Error escapes.
    [[nodiscard]] bool accepts(ByteView input) const {
        try {
            parse(input);
            return true;
        } catch (const Error& error) {
            if (error.failure() != Failure::usage || error.hint().empty()) throw;
            return false;
        }
    }
};

inline void expect(bool holds) {
    if (!holds) throw std::logic_error("a parser accepted something that is not sound");
}

// Its segments ascend and are apart, and it survives being written and read again.
inline void expect_sound(const FileContents& contents) {
    const Image& image = contents.image;
    expect(normalize(ranges_of(image)).size() == image.size());
    if (image.empty() || image.back().range().end() > 4 * GiB) return;
    const ImageOptions as_is{.bit_order = BitOrder::as_is};
    expect(decode_image(samples::written(OutputFormat::ihex, image), "a.hex", as_is).contents.image == image);
    expect(decode_image(samples::written(OutputFormat::srec, image), "a.srec", as_is).contents.image ==
           image);
}

// Takes the whole way that a file of this name takes, so recognizing and refusing are covered too.
inline Target file_target(std::string_view target, const char* name, Bytes seed,
                          const ImageOptions& options = {}) {
    return {target, std::move(seed), [=](ByteView input) {
                expect_sound(decode_image({input.begin(), input.end()}, name, options).contents);
            }};
}

// With the CRC put right, so that changes reach the parser.
inline void parse_any_dfuse(ByteView input) {
    Bytes file(input.begin(), input.end());
    if (file.size() >= 4) samples::put_word(file, file.size() - 4, ~crc32_z(0, file.data(), file.size() - 4));
    expect_sound(decode_image(file, "a.dfu", {}).contents);
}

inline void expect_sound(const std::optional<std::vector<Region>>& regions) {
    if (!regions) throw Error(Failure::usage, "no map", "none");
    for (const Region& region : *regions) expect(!region.range.empty() && region.range.end() <= 8 * GiB);
}

inline void parse_any_sfdp(ByteView input) {
    const Bytes fetched = read_sfdp([&](Range range) {
        Bytes bytes(range.length, 0xFF);
        const Range held = intersect(range, {0, input.size()});
        if (!held.empty()) samples::put(bytes, 0, input.subspan(held.offset, held.length));
        return bytes;
    });
    expect(fetched.size() <= sfdp_reach);
    const auto part =
        part_from_sfdp(parse_sfdp(input), [](const DetectionCommand& each) { return each.opcode; });
    if (!part) throw Error(Failure::usage, "no part", "none");
    expect(part->size != 0 && part->page_size != 0 && !part->reads.empty());
}

inline std::vector<Target> targets() {
    const Image image{{0xFFF8, Bytes(20, 0x5A)}, {0x10000000, {1, 2, 3}}};
    const Bytes sfdp = parse_hex(
        "53464450060102FF 00060110200000FF 8100010460000000 8400010270000000"
        "E520FBFFFFFFFF0F44EB086B083B04BB FEFFFFFFFFFF00FFFFFF44EB0C200F52"
        "10D800FFD649C50081DF04E344036738 30B030B0F7BDD55C4A9E29FFF050F985"
        "FD65FF0800000000FF0000FFF7FFFF01 7F8FFFFF215CDCFF");
    const JournalRecord journal{.type_id = {1, 2, 3},
                                .part = "part",
                                .contents = image,
                                .settings = {.status_mask = 4, .block_locks = {1}, .otp = image}};
    return {
        file_target("ihex", "a.hex", samples::written(OutputFormat::ihex, image)),
        file_target("srec", "a.srec", samples::written(OutputFormat::srec, image)),
        file_target("elf", "a.elf", samples::elf(0x1000, {{".boot", Bytes(8), true}, {".text", {1, 2}}})),
        file_target("uf2", "a.uf2", samples::uf2(image)),
        file_target("bit", "a.bit", samples::bit(image.front().data)),
        file_target("lattice-bit", "a.bit", samples::joined({as_bytes("LSCC"), samples::lattice_stream()})),
        file_target(
            "lattice-mcs", "a.mcs",
            samples::written(OutputFormat::ihex, {{0, samples::mirrored(samples::lattice_stream())}})),
        file_target("anlogic-bit", "a.bit", samples::anlogic_bit(image.front().data)),
        file_target("rbt", "a.rbt", samples::xilinx_rbt(samples::xilinx_stream())),
        file_target("fs", "a.fs", samples::gowin_fs(samples::gowin_stream())),
        file_target("rpd", "a.rpd", samples::mirrored(samples::altera_stream())),
        file_target("jic", "a.jic", samples::altera_jic(samples::altera_stream())),
        file_target("pof", "a.pof", samples::altera_pof(samples::altera_stream())),
        file_target("hex-bytes", "a.hex", samples::hex_lines("", samples::efinix_stream(), 16)),
        file_target("ti-txt", "a.txt", samples::bytes_of("@F000\n31 4A\n@10\nC3\nq\n")),
        file_target("vmem", "a.mem", samples::bytes_of("/* a */ @10 AB // b\nCD\n")),
        file_target("capsule", "a.cap", samples::capsule(image.front().data), {.skip = 2048}),
        {"dfu", samples::dfuse(image), parse_any_dfuse},
        {"layout", samples::bytes_of("# board\n0:fff boot\n0x1000:0xFFFF app # the rest\n"),
         [](ByteView input) { expect_sound(parse_layout(decode_text(input), "").regions); }},
        {"fmap", samples::fmap({{"RO", {0, 4096}}, {"RW", {4096, 8192}}}),
         [](ByteView input) { expect_sound(find_fmap(input)); }},
        {"descriptor", samples::descriptor({0, 0x00FF0001}),
         [](ByteView input) { expect_sound(parse_descriptor(input)); }},
        {"sfdp", sfdp, parse_any_sfdp},
        {"journal", encode_journal(journal),
         [](ByteView input) {
             const JournalRecord record = decode_journal(input);
             expect(decode_journal(encode_journal(record)) == record);
         }},
    };
}

}  // namespace flashtool::fuzz
