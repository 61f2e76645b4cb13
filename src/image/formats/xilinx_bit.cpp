// Xilinx .bit: tagged fields of text, then the data.
#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

constexpr auto xilinx_start = "\x00\x09\x0F\xF0\x0F\xF0\x0F\xF0\x0F\xF0\x00\x00\x01"sv;

FileContents parse_xilinx_bit(InputFile& file) {
    if (!as_text(file.bytes).starts_with(xilinx_start))
        throw bad_file(file.name, "it does not start as a Xilinx, Lattice, Anlogic or Efinix bitstream does");
    ByteReader reader(ByteView(file.bytes).subspan(xilinx_start.size()), file.name);
    std::vector<std::string> fields;  // The design, the part, the date and the time.
    for (std::uint8_t tag = reader.take(1)[0]; tag != 'e'; tag = reader.take(1)[0]) {
        if (tag < 'a' || tag > 'd' || fields.size() == 4) throw bad_file(file.name, "its header is damaged");
        fields.push_back(header_text(as_text(reader.take(big_endian(reader.take(2))))));
    }
    const ByteView data = reader.take(big_endian(reader.take(4)));
    if (reader.left() != 0)
        throw bad_file(file.name, fmt::format("{} bytes follow the bitstream", reader.left()));
    FileContents contents = run_of_bytes({data.begin(), data.end()});
    contents.title = join(fields);
    fields.resize(2);
    contents.design = fields[0].substr(0, fields[0].find(';'));
    contents.fpga = fields[1];
    return contents;
}

}  // namespace

const Parser xilinx_bit_parser{[](const Preview& file) { return file.starts_with(xilinx_start); },
                               parse_xilinx_bit};

}  // namespace flashtool
