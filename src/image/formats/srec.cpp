// Motorola S-records.
#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

enum class SrecKind { header, data, reserved, count, end };

struct SrecType {
    SrecKind kind;
    std::size_t address_bytes;
};

constexpr std::array<SrecType, 10> srec_types{{{SrecKind::header, 2},
                                               {SrecKind::data, 2},
                                               {SrecKind::data, 3},
                                               {SrecKind::data, 4},
                                               {SrecKind::reserved, 0},
                                               {SrecKind::count, 2},
                                               {SrecKind::count, 3},
                                               {SrecKind::end, 4},
                                               {SrecKind::end, 3},
                                               {SrecKind::end, 2}}};

bool has_srec_type(std::string_view line) {
    return line.size() >= 2 && (line[0] == 'S' || line[0] == 's') && line[1] >= '0' && line[1] <= '9';
}

bool is_srec(const Preview& file) {
    const std::string_view line = RecordLines(file.text, "").next();
    return has_srec_type(line) && are_record_digits(line.substr(2));
}

FileContents parse_srec(InputFile& file) {
    RecordLines lines(decode_text_in_place(file.bytes), file.name);
    ContentsBuilder builder(file.name);
    std::string title;
    std::uint64_t records = 0;
    bool ended = false;
    for (std::string_view line = lines.next(); !line.empty(); line = lines.next()) {
        if (!has_srec_type(line)) throw lines.mistake("an S-record starts with S and a digit");
        const SrecType type = srec_types.at(line[1] - '0');
        const ByteView record = lines.decode(line.substr(2), 1, 0xFF);
        if (type.kind == SrecKind::reserved) throw lines.mistake("there is no record type S4");
        if (record.size() < type.address_bytes + 2)
            throw lines.mistake("the record is too short for its address");
        const std::uint64_t address = big_endian(record.subspan(1, type.address_bytes));
        const ByteView payload = record.first(record.size() - 1).subspan(1 + type.address_bytes);

        if (type.kind == SrecKind::data) {
            builder.add(address, payload, lines.line());
            ++records;
        } else if (type.kind == SrecKind::count) {
            if (address != records % (std::uint64_t{1} << 8 * type.address_bytes)) {
                throw lines.mistake(
                    fmt::format("the count is {}, but {} data records precede it", address, records));
            }
        } else {
            if (type.kind == SrecKind::header && title.empty()) title = printable(as_text(payload));
            if (ended || type.kind == SrecKind::end) records = 0;  // Another file may have been joined on.
        }
        // Without a start address, srec_cat ends on the count.
        ended = type.kind == SrecKind::end || type.kind == SrecKind::count;
    }
    if (!ended) {
        throw Error(
            Failure::usage, lines.mistake("the end record is missing, so the file may be cut off").cause(),
            "copy the file again; if you know that it is complete, as some tools write no end record, "
            "add S9030000FC as its last line");
    }
    FileContents contents = builder.finish();
    contents.title = trim(title);
    return contents;
}

}  // namespace

const Parser srec_parser{is_srec, parse_srec};

}  // namespace flashtool
