#include "image/image_file.hpp"

#include <fmt/core.h>

#include <array>

#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/parsers.hpp"
#include "image/unpack.hpp"

namespace flashtool {
namespace {

// A text file takes about three bytes for each that it holds.
constexpr std::uint64_t largest_stored_text = 3 * largest_image;
constexpr std::size_t sniffed_bytes = 4 * KiB;

struct FormatFacts {
    std::string_view name;
    std::string_view for_people;
    std::string_view extensions;
};

constexpr std::array<FormatFacts, 6> format_facts{{
    {"bin", "a raw image", "bin rom img raw fd"},
    {"ihex", "Intel HEX", "hex ihex ihx mcs"},
    {"srec", "S-records", "srec s19 s28 s37 mot"},
    {"elf", "an ELF file", "elf axf"},
    {"uf2", "UF2", "uf2"},
    {"bit", "a Xilinx bitstream", "bit"},
}};

const FormatFacts& facts_of(Format format) {
    return format_facts.at(static_cast<std::size_t>(format));
}

std::optional<Format> format_called(std::string_view word) {
    for (std::size_t n = 0; n < format_facts.size(); ++n) {
        if (std::ranges::count(split_text(format_facts.at(n).extensions, " "), word) != 0)
            return static_cast<Format>(n);
    }
    return std::nullopt;
}

// A numbered copy, such as a second backup, keeps the meaning of its name.
std::filesystem::path without_copy_number(const std::filesystem::path& path) {
    const std::string ending = path.extension().string();
    return ending.size() > 1 && ending.find_first_not_of("0123456789", 1) == std::string::npos ? path.stem()
                                                                                               : path;
}

const Packing* packing_of(const std::filesystem::path& path) {
    return packing_by_extension(lower(without_copy_number(path).extension().string()));
}

Format format_by_contents(ByteView file) {
    if (starts_as_elf(file)) return Format::elf;
    if (starts_as_uf2(file)) return Format::uf2;
    if (starts_as_bit(file)) return Format::bit;
    const std::string text = decode_text(file.first(std::min(file.size(), sniffed_bytes)));
    if (starts_as_ihex(text)) return Format::ihex;
    return starts_as_srec(text) ? Format::srec : Format::bin;
}

FileContents raw_contents(Bytes file, const std::string& name, bool asked_for) {
    if (file.size() > largest_image) {
        throw Error(
            Failure::usage,
            fmt::format("{} has {} bytes; the limit is {}", name, file.size(), format_size(largest_image)),
            "check that this is the right file");
    }
    FileContents contents;
    const Packing* packing = packing_by_contents(file);
    const Format likely = format_by_contents(file);
    if (!asked_for && (packing != nullptr || likely != Format::bin)) {
        contents.warnings.push_back(
            fmt::format("{} looks like {}, but is taken as raw bytes; {} changes that, and --format bin ends "
                        "this warning",
                        name, packing != nullptr ? packing->name : facts_of(likely).for_people,
                        packing != nullptr ? fmt::format("the ending {}", packing->extension)
                                           : fmt::format("--format {}", to_string(likely))));
    }
    contents.image.push_back({0, std::move(file)});
    return contents;
}

FileContents parse_as(Format format, Bytes file, const std::string& name, bool asked_for) {
    if (format == Format::ihex || format == Format::srec) {
        const std::string_view text = decode_text_in_place(file);
        return format == Format::ihex ? parse_ihex(text, name) : parse_srec(text, name);
    }
    if (format == Format::elf) return parse_elf(std::move(file), name);
    if (format == Format::uf2) return parse_uf2(file, name);
    return format == Format::bit ? parse_bit(file, name) : raw_contents(std::move(file), name, asked_for);
}

}  // namespace

Format parse_format(std::string_view text) {
    if (const auto format = format_called(lower(trim(text)))) return *format;
    throw Error(Failure::usage, fmt::format("'{}' is not a file format", text),
                "use bin, ihex, srec, elf, uf2 or bit");
}

std::string_view to_string(Format format) {
    return facts_of(format).name;
}

FileName judge_name(const std::filesystem::path& path) {
    const Packing* packing = packing_of(path);
    const std::filesystem::path plain = without_copy_number(path);
    const std::string ending = lower((packing != nullptr ? plain.stem() : plain).extension().string());
    return {ending.empty() ? std::nullopt : format_called(ending.substr(1)),
            packing != nullptr ? packing->name : ""};
}

Bytes read_stored_image(const std::filesystem::path& path, std::optional<Format> format) {
    const FileName name = judge_name(path);
    const bool text =
        name.packing.empty() && has_addresses(format.value_or(name.format.value_or(Format::bin)));
    return read_file(path, text ? largest_stored_text : largest_image);
}

ImageFile decode_image(Bytes stored, const std::string& name, std::optional<Format> format) {
    const FileName named = judge_name(name);
    if (const Packing* packing = packing_of(name); packing != nullptr && !stored.empty())
        stored = unpack(stored, *packing, name, largest_image);
    if (stored.empty())
        throw Error(Failure::usage, name + " is empty (0 bytes)", "check the build that made it");
    ImageFile file{name, format.value_or(named.format.value_or(format_by_contents(stored))), named.packing};
    file.contents = parse_as(file.format, std::move(stored), name, format.has_value());
    if (file.contents.image.empty())
        throw Error(Failure::usage, name + " holds no data", "check the build that made it");
    return file;
}

}  // namespace flashtool
