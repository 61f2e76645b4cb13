#include "image/formats/table.hpp"

#include <fmt/format.h>

#include <array>

#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

using enum Storage;
using Formats = std::vector<const InputFormat*>;

// Of those with one ending, the first that recognizes a file takes it, and failing that the very first.
constexpr auto formats = std::to_array<InputFormat>({
    {"bin", "a raw image", plain, &raw_parser, "bin rom img raw fd"},
    {"ihex", "Intel HEX", addressed, &ihex_parser, "hex ihex ihx mcs"},
    {"srec", "S-records", addressed, &srec_parser, "srec s19 s28 s37 mot"},
    {"elf", "an ELF file", addressed, &elf_parser, "elf axf"},
    {"uf2", "UF2", addressed, &uf2_parser, "uf2"},
    {"dfu", "an ST DfuSe file", addressed, &dfuse_parser, ""},
    {"bit", "a Xilinx bitstream", wrapped, &xilinx_bit_parser, "bit"},
    {"bit", "a Lattice bitstream", plain, &lattice_bit_parser, "bit"},
    {"bit", "an Anlogic bitstream", wrapped, &anlogic_bit_parser, "bit"},
    {"rbt", "a Xilinx ASCII bitstream", wrapped, &xilinx_rbt_parser, "rbt"},
    {"fs", "a Gowin bitstream", wrapped, &gowin_fs_parser, "", "fs"},
    {"rbf", "an Altera raw bitstream", plain, &raw_parser, "rbf"},
    {"rpd", "Altera raw programming data", plain, &altera_rpd_parser, "rpd"},
    {"jic", "an Altera JTAG indirect configuration file", wrapped, &altera_jic_parser, "jic"},
    {"pof", "an Altera programmer object file", wrapped, &altera_pof_parser, "pof"},
    {"ti-txt", "TI-TXT", addressed, &ti_txt_parser, "hex"},
    {"hex-bytes", "hex bytes, as from Efinix or iCEcube2", wrapped, &hex_bytes_parser, "hex bit"},
    {"vmem", "a Verilog memory file", addressed, &verilog_mem_parser, "hex vmem", "mem"},
});

bool lists(std::string_view words, std::string_view word) {
    return std::ranges::count(split_text(words, " "), word) != 0;
}

Formats formats_for(std::string_view ending, std::string_view asked, bool is_text) {
    const std::string word = lower(trim(asked.empty() ? ending : asked));
    Formats found;
    std::vector<std::string> names;
    for (const InputFormat& format : formats) {
        if (lists(format.endings, word) || (!asked.empty() && format.name == word) ||
            ((is_text || !asked.empty()) && lists(format.text_endings, word))) {
            found.push_back(&format);
        }
        if (names.empty() || names.back() != format.name) names.emplace_back(format.name);
    }
    if (asked.empty() || !found.empty()) return found;
    throw Error(Failure::usage, fmt::format("'{}' is not a file format", asked), "use one of " + join(names));
}

bool recognizes(const InputFormat& format, const Preview& file) {
    return format.parser->recognizes != nullptr && format.parser->recognizes(file);
}

}  // namespace

const InputFormat& expected_format(std::string_view ending, std::string_view asked) {
    const Formats named = formats_for(ending, asked, false);
    return named.empty() ? formats.front() : *named.front();
}

const InputFormat& choose_format(const Preview& file, std::string_view asked, std::string_view name) {
    const Formats named = formats_for(file.ending, asked, file.is_plain_text());
    if (named.empty()) return format_by_contents(file);
    for (const InputFormat* format : named) {
        if (format->parser->recognizes == nullptr || recognizes(*format, file)) return *format;
    }
    const InputFormat& likely = format_by_contents(file);
    if (!asked.empty() || likely.storage == plain) return *named.front();
    throw Error(
        Failure::usage,
        fmt::format("{} is named as {}, but looks like {}", name, named.front()->description,
                    likely.description),
        phrase("if it is the right file, add {}", SettingUse{Setting::format, std::string(likely.name)}));
}

const InputFormat& format_by_contents(const Preview& file) {
    const auto* found =
        std::ranges::find_if(formats, [&](const auto& each) { return recognizes(each, file); });
    return found != formats.end() ? *found : formats.front();
}

}  // namespace flashtool
