// Bytes as pairs of hex digits, without addresses: Efinix .hex and .bit, and iCEcube2 .hex.
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t header_bytes = 1024;

bool is_efinix(std::string_view start) {
    return start.starts_with("Version: ");
}

bool is_ice40(std::string_view start) {
    return start.starts_with("\xFF\x00"sv) && start.find("\x7E\xAA\x99\x7E") != std::string_view::npos;
}

// Under another ending, only a bitstream tells that the text is not meant to be written as text.
bool is_hex_bytes(const Preview& file) {
    RecordLines lines(file.text, "");
    std::string start;
    for (std::string_view line = lines.next(); !line.empty() && start.size() < header_bytes;) {
        const std::string_view word = take_word(line);
        if (word.size() != 2 || !is_hex(word)) break;
        start += static_cast<char>(hex_number(word).value_or(0));
        if (line.empty()) line = lines.next();
    }
    if (is_efinix(start) || is_ice40(start)) return true;
    const bool may_be_verilog = file.text.find_first_of("@/") != std::string::npos;
    return file.ending == "hex" && !start.empty() && !may_be_verilog;
}

FileContents parse_hex_bytes(InputFile& file) {
    RecordLines lines(decode_text_in_place(file.bytes), file.name);
    Bytes data;
    for (std::string_view line = lines.next(); !line.empty(); line = lines.next())
        lines.append_hex_bytes(line, data);
    const std::string start(as_text(data).substr(0, header_bytes));
    FileContents contents = run_of_bytes(std::move(data));
    if (is_ice40(start)) {
        contents.title = "Lattice iCE40";
        contents.fpga = header_field(start, "Part");
    } else if (is_efinix(start)) {
        contents.title = "Efinix";
        contents.fpga = header_field(start, "Device");
        contents.design = header_field(start, "Project");
        if (lower(header_field(start, "Mode")).starts_with("passive")) {
            contents.doubts.push_back(
                {"was made for passive mode, so the FPGA may not boot from it",
                 phrase("give the .hex file for active mode, or add {} if you mean this one",
                        SettingUse{Setting::format, "hex-bytes"})});
        }
    }
    return contents;
}

}  // namespace

const Parser hex_bytes_parser{is_hex_bytes, parse_hex_bytes};

}  // namespace flashtool
