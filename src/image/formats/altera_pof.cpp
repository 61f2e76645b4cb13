// Altera .pof and .jic: tagged packets, one of which holds the whole flash with its bits mirrored.
#include <fmt/format.h>

#include <array>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

struct Container {
    std::string_view magic;
    std::uint64_t contents_tag;
    std::uint64_t flash_name_tag;
};

constexpr Container pof{"POF\0"sv, 0x11, 0x02};
constexpr Container jic{"JIC\0"sv, 0x1C, 0x1B};
constexpr std::uint64_t device_tag = 0x02;
constexpr std::uint64_t design_tag = 0x03;
constexpr std::size_t file_header_bytes = 12;
constexpr std::size_t contents_header_bytes = 12;

void require_serial_flash(const std::string& device, std::string_view name) {
    const auto is = [&](std::string_view prefix) { return upper(device).starts_with(prefix); };
    if (std::ranges::any_of(std::array{"10M", "5M", "EPM"}, is)) {
        throw Error(
            Failure::usage,
            fmt::format("{} is for the internal flash of a MAX device ({}), not a SPI flash", name, device),
            "program it over JTAG, with Quartus or openFPGALoader");
    }
    if (is("CFI_")) {
        throw Error(Failure::usage, fmt::format("{} is for a parallel flash ({})", name, device),
                    "make a .jic or .rpd for the SPI flash, with Convert Programming Files in Quartus");
    }
}

FileContents parse_container(const Container& container, const InputFile& file) {
    ByteReader reader(file.bytes, file.name);
    if (!as_text(reader.take(file_header_bytes)).starts_with(container.magic))
        throw bad_file(file.name, fmt::format("it does not start with {:.3}", container.magic));
    std::optional<ByteView> data;
    std::string flash;
    std::string fpga;
    std::string design;
    while (reader.left() != 0) {
        const std::uint64_t tag = little_endian(reader.take(2));
        const ByteView packet = reader.take(little_endian(reader.take(4)));
        if (tag == container.flash_name_tag) {
            flash = header_text(as_text(packet));
            require_serial_flash(flash, file.name);
        } else if (tag == device_tag) {
            fpga = header_text(as_text(packet));
        } else if (tag == design_tag) {
            design = header_text(as_text(packet));
        } else if (tag == container.contents_tag) {
            if (data) {
                throw Error(Failure::usage, file.name + " holds the contents of several chips",
                            "have Quartus make an .rpd file for each of them");
            }
            data = packet;
        }
    }
    if (!data || data->size() < contents_header_bytes)
        throw bad_file(file.name, "it holds no flash contents");
    FileContents contents = run_of_bytes({data->begin() + contents_header_bytes, data->end()});
    contents.mirrored = true;
    if (!flash.empty()) contents.title = "for the flash " + flash;
    contents.fpga = fpga;
    contents.design = design;
    return contents;
}

}  // namespace

const Parser altera_pof_parser{[](const Preview& file) { return file.starts_with(pof.magic); },
                               [](InputFile& file) { return parse_container(pof, file); }};
const Parser altera_jic_parser{[](const Preview& file) { return file.starts_with(jic.magic); },
                               [](InputFile& file) { return parse_container(jic, file); }};

}  // namespace flashtool
