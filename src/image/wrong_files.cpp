#include "image/wrong_files.hpp"

#include <fmt/format.h>

#include <array>

#include "base/bytes.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/formats/table.hpp"
#include "image/unpack.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

struct Archive {
    std::string_view name;
    std::string_view magic;
    std::size_t offset = 0;
};

constexpr std::array archives{Archive{"zip", "PK\3\4"}, Archive{"tar", "ustar", 257},
                              Archive{"7z", "7z\xBC\xAF\x27\x1C"}, Archive{"RAR", "Rar!\x1A\x07"},
                              Archive{"cabinet", "MSCF\0\0\0\0"sv}};

// The GUIDs as their bytes are stored. Only AMI's header says where the image starts.
constexpr std::array ami_capsules{"8BA63C4A2377FB48803D578CC1FEC44D", "90BBEE140A89DB43AED15D3C4588A418"};
constexpr std::array uefi_capsules{"BD86663B760D3040B70EB5519E2FC5A0", "EDD5CB6D2DE8444CBDA17194199AD92A"};
constexpr std::size_t capsule_header_bytes = 32;

std::string lower_start(const Preview& file) {
    return lower(trim(file.text).substr(0, 4 * KiB));
}

bool is_web_page(const Preview& file) {
    const std::string text = lower_start(file);
    return text.starts_with("<!doctype") ||
           (text.starts_with('<') && text.find("<html") != std::string_view::npos);
}

// Fields end with a star, and QF gives the number of fuses. STX precedes them, but some tools leave it out.
bool is_fuse_map(const Preview& file) {
    if (file.text.find('\0') != std::string_view::npos ||
        (file.text.find('\2') == std::string_view::npos && file.ending != "jed"))
        return false;
    const std::string text = lower(file.text);
    return std::ranges::any_of(split_text(text, "*\n\2"), [](std::string_view field) {
        return field.size() > 2 && field.starts_with("qf") &&
               field.find_first_not_of("0123456789", 2) == std::string_view::npos;
    });
}

struct WrongFile {
    bool (*matches)(const Preview&);
    const char* what;
    const char* hint;
    const char* if_meant = nullptr;  // When to take it as raw bytes all the same.
};

constexpr std::array wrong_files{
    WrongFile{[](const Preview& file) { return lower_start(file).starts_with("version https://git-lfs"); },
              "a Git LFS pointer, not the file that it stands for",
              "fetch the real file with `git lfs pull`"},
    WrongFile{is_web_page, "a web page (HTML), not an image",
              "download it again from the raw or download link", "if the page itself belongs on the chip"},
    WrongFile{[](const Preview& file) { return file.starts_with("SOF\0"sv); },
              "an Altera SRAM object file (.sof), which loads the FPGA over JTAG",
              "make a .jic or .rpd from it, with Convert Programming Files in Quartus or with quartus_cpf"},
    WrongFile{is_fuse_map, "a JEDEC fuse map (.jed), for the internal memory of a CPLD or FPGA",
              "program it over JTAG, or export a .bit or .mcs file for a SPI flash"},
};

void refuse_capsule(const Preview& file, const std::string& name, std::uint64_t skip) {
    const ByteView bytes = file.bytes;
    if (bytes.size() < capsule_header_bytes) return;
    const std::string guid = format_hex(bytes.first(16));
    const bool ami = std::ranges::count(ami_capsules, guid) != 0;
    // Other vendors have GUIDs of their own, but every header states the file's size.
    const bool other = file.ending == "cap" && little_endian(bytes.subspan(24, 4)) == bytes.size();
    if (!ami && !other && std::ranges::count(uefi_capsules, guid) == 0) return;
    const std::uint64_t start = ami ? little_endian(bytes.subspan(28, 2)) : 0;
    constexpr std::uint64_t smallest_chip = 64 * KiB;
    if (start != 0 && skip > start && (skip - start) % smallest_chip != 0) {
        throw Error(
            Failure::usage,
            fmt::format("{} is a BIOS update capsule, whose image starts at byte {}", name, start),
            phrase("{} counts from the file's start, so add {} to it", Setting::skip, std::to_string(start)));
    }
    if (skip >= std::max<std::uint64_t>(start, capsule_header_bytes)) return;
    const std::string cause = name + " is a BIOS update capsule, whose header does not belong on the chip";
    if (start < capsule_header_bytes || start >= bytes.size())
        throw Error(Failure::usage, cause, "extract the image with UEFITool, or use the vendor's updater");
    const SettingUse past_header{Setting::skip, start};
    throw Error(Failure::usage, cause,
                phrase("first save the chip with {}. If the chip holds exactly {}, add {}. If not, the rest "
                       "may be the BIOS region alone: add {}, {} and {}, which checks its size",
                       ActionUse{Action::read, {}, "backup.bin"}, format_size(bytes.size() - start),
                       past_header, past_header, Setting::ifd, SettingUse{Setting::region, "bios"}));
}

}  // namespace

void refuse_wrong_file(const Preview& file, const std::string& name, std::uint64_t skip) {
    for (const WrongFile& kind : wrong_files) {
        if (!kind.matches(file)) continue;
        Phrase hint = kind.hint;
        if (kind.if_meant != nullptr)
            hint += phrase("; {}, add {}", kind.if_meant, SettingUse{Setting::format, "bin"});
        throw Error(Failure::usage, fmt::format("{} is {}", name, kind.what), hint);
    }
    refuse_capsule(file, name, skip);
}

std::optional<Doubt> raw_file_doubt(const Preview& file) {
    const auto doubt = [](std::string_view what, const Phrase& remedy) {
        return Doubt{
            fmt::format("looks like {}, but is taken as raw bytes", what),
            phrase("{}, or add {} if you mean the raw bytes", remedy, SettingUse{Setting::format, "bin"})};
    };
    for (const Archive& archive : archives) {
        if (as_text(file.bytes)
                .substr(std::min(file.bytes.size(), archive.offset))
                .starts_with(archive.magic))
            return doubt(fmt::format("a {} archive", archive.name), "unpack it and give the image inside");
    }
    if (const Packing* packing = packing_by_contents(file.bytes)) {
        return doubt(packing->name,
                     fmt::format("end its name with {} to have the archive unpacked", packing->extension));
    }
    const InputFormat& likely = format_by_contents(file);
    if (likely.storage == Storage::plain) return std::nullopt;
    return doubt(likely.description,
                 phrase("add {} to have it decoded", SettingUse{Setting::format, std::string(likely.name)}));
}

}  // namespace flashtool
