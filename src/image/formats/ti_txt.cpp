// TI-TXT: @ADDRESS lines, lines of hex bytes, and a closing q.
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

// A Verilog file starts alike, and has no q. A file that has lost its q must not pass for one, so only the
// ending .hex, or the eight-digit addresses of objcopy and srec_cat, count as Verilog.
bool is_ti_txt(const Preview& file) {
    RecordLines lines(file.text, "");
    const std::string_view first = lines.next();
    if (!first.starts_with('@') || !is_hex(first.substr(1))) return false;
    const std::size_t last = as_text(file.bytes).find_last_not_of(" \t\r\n\x1A\0"sv);
    if (file.bytes[last] == 'q' || file.bytes[last] == 'Q') return true;
    return file.ending == "txt" || (file.ending != "hex" && first.size() != "@00000000"sv.size());
}

FileContents parse_ti_txt(InputFile& file) {
    RecordLines lines(decode_text_in_place(file.bytes), file.name);
    ContentsBuilder builder(file.name);
    std::optional<std::uint64_t> address;
    bool ended = false;
    Bytes data;
    for (std::string_view line = lines.next(); !line.empty(); line = lines.next()) {
        ended = line == "q" || line == "Q";
        if (ended) {
            address.reset();  // Another file may have been joined on.
        } else if (line.starts_with('@')) {
            address = hex_number(line.substr(1));
            if (!address) throw lines.mistake("the address is not a hex number of up to 32 bits");
        } else {
            if (!address) throw lines.mistake("no @ADDRESS line precedes these bytes");
            data.clear();
            lines.append_hex_bytes(line, data);
            builder.add(*address, data, lines.line());
            *address += data.size();
        }
    }
    if (ended) return builder.finish();
    throw Error(Failure::usage,
                lines.mistake("the closing q of TI-TXT is missing, so the file may be cut off").cause(),
                phrase("copy the file again; if it is a Verilog memory file, which has no q, add {}",
                       SettingUse{Setting::format, "vmem"}));
}

}  // namespace

const Parser ti_txt_parser{is_ti_txt, parse_ti_txt};

}  // namespace flashtool
