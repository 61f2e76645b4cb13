// Gowin .fs: comments, then lines of 0 and 1.
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

constexpr std::string_view padding = "1111111111111111";
constexpr std::string_view sync_word = "1010010111000011";  // A5C3h
constexpr std::size_t most_lines_before_sync = 64;

bool starts_as_bitstream(std::string_view text) {
    RecordLines lines(text, "");
    std::string start;
    for (std::size_t n = 0; n < most_lines_before_sync; ++n) {
        const std::string_view line = lines.next();
        if (!is_binary(line)) break;
        start += line.substr(0, 4096);
    }
    return start.starts_with(padding) && start.find(sync_word) != std::string::npos;
}

FileContents parse_gowin_fs(InputFile& file) {
    const std::string_view text = decode_text_in_place(file.bytes);
    RecordLines lines(text, file.name);
    Bytes data;
    std::string_view last;
    for (std::string_view line = lines.next(); !line.empty(); line = lines.next()) {
        lines.append_bits(line, data);
        last = line;
    }
    if (!starts_as_bitstream(text))
        throw bad_file(file.name,
                       "it does not start with ones and the sync word A5C3h, as a Gowin bitstream does");
    FileContents contents = run_of_bytes(std::move(data));
    if (last.find('0') != std::string_view::npos) {
        contents.doubts.push_back({"does not end with a line of ones, so it may be cut off",
                                   phrase("copy it again, or add {} if you know that it is complete",
                                          SettingUse{Setting::format, "fs"})});
    }
    contents.fpga = header_field(text, "Part Number");
    if (contents.fpga.empty()) contents.fpga = header_field(text, "Device");
    return contents;
}

}  // namespace

const Parser gowin_fs_parser{[](const Preview& file) { return starts_as_bitstream(file.text); },
                             parse_gowin_fs};

}  // namespace flashtool
