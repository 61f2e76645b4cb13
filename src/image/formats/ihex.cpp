// Intel HEX, which Xilinx and Lattice call MCS.
#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "image/bit_order.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

enum class HexType : std::uint8_t { data, end, segment, segment_start, linear, linear_start };

constexpr std::size_t hex_frame_bytes = 5;  // Length, address, type and checksum.
constexpr std::array<std::size_t, 6> hex_payload_bytes{0, 0, 2, 4, 2, 4};
constexpr Range linear_space{0, std::uint64_t{1} << 32};
constexpr std::uint64_t segment_bytes = 0x10000;

// Quartus counts the addresses of on-chip memory in words, so its records seem to overlap their neighbours.
class WordAddressCheck {
public:
    void add(Range record) {
        const std::uint64_t step =
            std::max(record.offset, last_.offset) - std::min(record.offset, last_.offset);
        if (!last_.empty()) ++steps_;
        if (step != 0 && step < last_.length && last_.length % step == 0) ++short_steps_;
        last_ = record;
    }

    void finish(std::string_view name) const {
        if (2 * short_steps_ <= steps_) return;
        throw Error(
            Failure::usage,
            fmt::format("{} counts its addresses in words, as a Quartus file for on-chip memory does", name),
            "give the .jic or .rpd file of the design, or export the data with byte addresses");
    }

private:
    Range last_;
    std::uint64_t steps_ = 0;
    std::uint64_t short_steps_ = 0;
};

bool is_ihex(const Preview& file) {
    const std::string_view line = RecordLines(file.text, "").next();
    return line.starts_with(':') && are_record_digits(line.substr(1));
}

FileContents parse_ihex(InputFile& file) {
    RecordLines lines(decode_text_in_place(file.bytes), file.name);
    ContentsBuilder builder(file.name);
    WordAddressCheck word_addresses;
    std::uint64_t upper = 0;
    Range space = linear_space;  // A record that runs past its end wraps round.
    bool ended = false;
    for (std::string_view line = lines.next(); !line.empty(); line = lines.next()) {
        if (line.front() != ':') throw lines.mistake("an Intel HEX record starts with a colon");
        const ByteView record = lines.decode(line.substr(1), hex_frame_bytes, 0);
        const ByteView payload = record.subspan(4, record[0]);
        const auto type = static_cast<HexType>(record[3]);
        if (type > HexType::linear_start)
            throw lines.mistake(fmt::format("there is no record type {:02X}", record[3]));
        if (type != HexType::data && payload.size() != hex_payload_bytes.at(record[3]))
            throw lines.mistake(fmt::format("the length does not suit record type {:02X}", record[3]));

        ended = type == HexType::end;
        if (type == HexType::data) {
            const std::uint64_t address = upper + big_endian(record.subspan(1, 2));
            const std::size_t before_wrap = std::min<std::uint64_t>(payload.size(), space.end() - address);
            word_addresses.add({address, payload.size()});
            builder.add(address, payload.first(before_wrap), lines.line());
            builder.add(space.offset, payload.subspan(before_wrap), lines.line());
        } else if (type == HexType::segment) {
            upper = big_endian(payload) << 4;
            space = {upper, segment_bytes};
        } else if (type == HexType::linear || ended) {  // Another file may have been joined on.
            upper = big_endian(payload) << 16;
            space = linear_space;
        }
    }
    if (!ended) throw lines.mistake("the end record is missing, so the file may be cut off");
    word_addresses.finish(file.name);
    FileContents contents = builder.finish();
    // Under any other ending, the preamble alone could be a chance pattern in a program.
    const LatticeSigns signs = find_mirrored_lattice(contents.image);
    contents.mirrored = signs.preamble && (signs.header || file.ending == "mcs");
    if (contents.mirrored) contents.title = "Lattice";
    return contents;
}

}  // namespace

const Parser ihex_parser{is_ihex, parse_ihex};

}  // namespace flashtool
