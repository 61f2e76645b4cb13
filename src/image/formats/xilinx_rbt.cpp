// Xilinx .rbt: lines of header, then lines of 0 and 1.
#include <fmt/format.h>

#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_header_lines = 64;

bool is_first_line(std::string_view line) {
    return equal_ignoring_case(line, "Xilinx ASCII Bitstream");
}

FileContents parse_rbt(InputFile& file) {
    const std::string_view text = decode_text_in_place(file.bytes);
    RecordLines lines(text, file.name);
    if (!is_first_line(lines.next())) throw lines.mistake("the first line is not 'Xilinx ASCII Bitstream'");
    std::string_view line = lines.next();
    // Any line that starts with a digit is data, so that a damaged one is not taken for header.
    for (std::size_t count = 0; !line.empty() && !is_binary(line.substr(0, 1)); line = lines.next()) {
        if (++count > most_header_lines)
            throw lines.mistake(fmt::format("the header has more than {} lines", most_header_lines));
    }
    Bytes data;
    for (; !line.empty(); line = lines.next()) lines.append_bits(line, data);
    const std::string stated = header_field(text, "Bits");
    if (!stated.empty() && stated != std::to_string(8 * data.size()))
        throw bad_file(file.name,
                       fmt::format("it has {} bits, but its header says {}", 8 * data.size(), stated));

    FileContents contents = run_of_bytes(std::move(data));
    const std::string design = header_field(text, "Design name");
    contents.design = design.substr(0, design.find(';'));
    contents.fpga = header_field(text, "Part");
    return contents;
}

}  // namespace

const Parser xilinx_rbt_parser{
    [](const Preview& file) { return is_first_line(RecordLines(file.text, "").next()); }, parse_rbt};

}  // namespace flashtool
