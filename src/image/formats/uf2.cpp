// UF2: blocks of 512 bytes, each with its own address.
#include <fmt/format.h>

#include <array>
#include <map>
#include <set>

#include "base/bytes.hpp"
#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

constexpr std::size_t uf2_block_bytes = 512;
constexpr std::size_t uf2_header_bytes = 32;
constexpr std::size_t uf2_most_payload = 476;
constexpr std::string_view uf2_start = "UF2\nWQ]\x9E";
constexpr std::string_view uf2_end = "0o\xB1\n";
constexpr std::uint64_t not_for_flash = 0x0001;
constexpr std::uint64_t holds_files = 0x1000;
constexpr std::uint64_t names_family = 0x2000;
constexpr std::uint64_t rp2_absolute_family = 0xE48BFF57;
constexpr Range rp2_flash{0x10000000, 0x2000000};
constexpr std::size_t most_families = 64;

struct Family {
    std::uint64_t id;
    std::string_view name;
};

constexpr std::array rp2_families{Family{0xE48BFF56, "rp2040"}, Family{0xE48BFF59, "rp2350-arm-s"},
                                  Family{0xE48BFF5A, "rp2350-riscv"}, Family{0xE48BFF5B, "rp2350-arm-ns"}};

struct Uf2Block {
    explicit Uf2Block(ByteView bytes)
        : flags(little_endian(bytes.subspan(8, 4))),
          address(little_endian(bytes.subspan(12, 4))),
          length(little_endian(bytes.subspan(16, 4))),
          number(little_endian(bytes.subspan(20, 4))),
          count(little_endian(bytes.subspan(24, 4))),
          family((flags & names_family) != 0 ? little_endian(bytes.subspan(28, 4)) : 0),
          payload(bytes.subspan(uf2_header_bytes, std::min<std::uint64_t>(length, uf2_most_payload))) {}

    std::uint64_t flags, address, length, number, count, family;
    ByteView payload;
};

// For the RP2350, picotool puts half of a two-block file in front, which is meant never to complete.
bool is_decoy(const Uf2Block& block) {
    return block.family == rp2_absolute_family && block.number == 0 && block.count == 2 &&
           std::ranges::count(block.payload, 0xEF) == 256;
}

const Family* rp2_family(std::uint64_t id) {
    const auto* found = std::ranges::find(rp2_families, id, &Family::id);
    return found != rp2_families.end() ? found : nullptr;
}

std::vector<Uf2Block> read_blocks(const InputFile& file) {
    std::vector<Uf2Block> blocks;
    // The block numbers seen, by family and block count: files may have been joined.
    std::map<std::pair<std::uint64_t, std::uint64_t>, std::set<std::uint64_t>> seen;
    for (std::size_t at = 0; at < file.bytes.size(); at += uf2_block_bytes) {
        const auto bad_block = [&](std::string_view cause) {
            return bad_file(file.name, fmt::format("the block at {:#x} {}", at, cause));
        };
        if (file.bytes.size() - at < uf2_block_bytes) throw bad_block("is cut off");
        const ByteView bytes = ByteView(file.bytes).subspan(at, uf2_block_bytes);
        if (!as_text(bytes).starts_with(uf2_start) || !as_text(bytes).ends_with(uf2_end))
            throw bad_block("is not UF2");
        const Uf2Block block(bytes);
        if (block.length > uf2_most_payload || block.number >= block.count) throw bad_block("is damaged");
        if ((block.flags & holds_files) != 0) throw bad_block("holds a file, not flash contents");
        if (is_decoy(block)) continue;
        seen[{block.family, block.count}].insert(block.number);
        if ((block.flags & not_for_flash) == 0) blocks.push_back(block);
    }
    for (const auto& [key, numbers] : seen) {
        if (numbers.size() != key.second)
            throw bad_file(file.name,
                           fmt::format("it has only {} of its {} blocks", numbers.size(), key.second));
    }
    return blocks;
}

// Blocks that name no family are for every one, and are not counted here.
std::set<std::uint64_t> chosen_families(const std::vector<Uf2Block>& blocks, const InputFile& file) {
    std::set<std::uint64_t> families;
    for (const Uf2Block& block : blocks) {
        if (block.family != 0) families.insert(block.family);
        if (families.size() > most_families)
            throw bad_file(file.name,
                           fmt::format("it has more than the limit of {} families", most_families));
    }
    const std::string wanted = lower(trim(file.family));
    if (wanted == "all" || (wanted.empty() && families.size() <= 1)) return families;
    std::vector<std::string> names;
    for (const std::uint64_t id : families) {
        const Family* known = rp2_family(id);
        if (hex_number(wanted) == id || wanted == std::to_string(id) ||
            (known != nullptr && wanted == known->name))
            return {id};
        names.push_back(known != nullptr ? fmt::format("{:#010x} ({})", id, known->name)
                                         : fmt::format("{:#010x}", id));
    }
    throw Error(
        Failure::usage,
        wanted.empty() ? file.name + " joins the programs of several processor families"
                       : fmt::format("{} has nothing for the family '{}'", file.name, file.family),
        names.empty()
            ? phrase("it names no family, so leave out {} if it is the right file", Setting::family)
            : phrase("give the family of your board with {}; the file has {}", Setting::family, join(names)));
}

FileContents parse_uf2(InputFile& file) {
    const std::vector<Uf2Block> blocks = read_blocks(file);
    const std::set<std::uint64_t> families = chosen_families(blocks, file);
    ContentsBuilder builder(file.name);
    for (const Uf2Block& block : blocks) {
        if (block.family == 0 || families.contains(block.family)) builder.add(block.address, block.payload);
    }
    FileContents contents = builder.finish();
    const Range span = span_of(ranges_of(contents.image));
    if (span.offset >= rp2_flash.end() && std::ranges::any_of(families, rp2_family)) {
        throw Error(Failure::usage,
                    fmt::format("{} is a program for RAM ({}), with nothing for the flash", file.name,
                                to_string(span)),
                    "build it for flash: without PICO_NO_FLASH, or the binary type no_flash");
    }
    contents.title =
        join(transformed(families, [](std::uint64_t id) { return fmt::format("family {:08X}", id); }));
    return contents;
}

}  // namespace

const Parser uf2_parser{[](const Preview& file) { return file.starts_with(uf2_start); }, parse_uf2};

}  // namespace flashtool
