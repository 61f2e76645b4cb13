#include "image/image_writer.hpp"

#include <fmt/format.h>

#include <bit>
#include <numeric>
#include <utility>

#include "base/bytes.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/decode.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t written_record_bytes = 16;
constexpr std::uint8_t hex_data = 0;
constexpr std::uint8_t hex_end = 1;
constexpr std::uint8_t hex_linear = 4;

}  // namespace

OutputFormat output_format(const std::filesystem::path& path, const std::string& format) {
    const FileName name = judge_name(path);
    const std::string_view chosen = expected_format(name.ending, format).name;
    if (name.packing == nullptr) {
        if (chosen == "bin" || chosen == "rbf") return OutputFormat::bin;
        if (chosen == "ihex") return OutputFormat::ihex;
        if (chosen == "srec") return OutputFormat::srec;
    }
    throw Error(Failure::usage,
                fmt::format("{} cannot be written as {}", path.string(),
                            name.packing == nullptr ? chosen : name.packing->name),
                "end the name with .bin, .hex or .srec; to compress, read to - and pipe it on");
}

ImageWriter::ImageWriter(OutputFormat format, Range extent, std::uint64_t base,
                         std::function<void(ByteView)> sink)
    : format_(format),
      extent_(extent),
      base_(base),
      sink_(std::move(sink)),
      written_to_(extent.offset),
      srec_address_bytes_(std::max<std::size_t>(2, (std::bit_width(base + extent.end() - 1) + 7) / 8)) {
    if (format != OutputFormat::bin && !contains({0, 4 * GiB}, {base, extent.end()})) {
        throw Error(Failure::usage, fmt::format("with the base {:#x}, addresses pass 32 bits", base),
                    phrase("lower {}, or write a raw file", Setting::base));
    }
    if (format == OutputFormat::srec) add_srec_record(0, 0, 2, as_bytes("flashtool"));
}

void ImageWriter::write(std::uint64_t offset, ByteView bytes) {
    if (format_ == OutputFormat::bin) {
        pad_to(offset);
        written_to_ += bytes.size();
        return sink_(bytes);
    }
    for (const Range record : split({base_ + offset, bytes.size()}, written_record_bytes)) {
        const ByteView payload = bytes.subspan(record.offset - base_ - offset, record.length);
        if (format_ == OutputFormat::srec) {
            add_srec_record(srec_address_bytes_ - 1, record.offset, srec_address_bytes_, payload);
            continue;
        }
        if (const std::uint64_t upper = record.offset >> 16; std::exchange(hex_upper_, upper) != upper) {
            Bytes address;
            append_big_endian(address, upper, 2);
            add_hex_record(hex_linear, 0, address);
        }
        add_hex_record(hex_data, record.offset, payload);
    }
    flush();
}

void ImageWriter::finish() {
    if (format_ == OutputFormat::bin) return pad_to(extent_.end());
    if (format_ == OutputFormat::ihex) add_hex_record(hex_end, 0, {});
    // S9 ends S1 records, S8 ends S2, and S7 ends S3.
    if (format_ == OutputFormat::srec) add_srec_record(11 - srec_address_bytes_, 0, srec_address_bytes_, {});
    flush();
}

void ImageWriter::pad_to(std::uint64_t offset) {
    for (const Range piece : split(between(std::exchange(written_to_, offset), offset), MiB))
        sink_(Bytes(piece.length, 0xFF));
}

void ImageWriter::add_hex_record(std::uint8_t type, std::uint64_t address, ByteView payload) {
    Bytes record;
    append_big_endian(record, payload.size() << 24 | (address & 0xFFFF) << 8 | type, 4);
    record.insert(record.end(), payload.begin(), payload.end());
    add_line(":", std::move(record), 0);
}

void ImageWriter::add_srec_record(unsigned type, std::uint64_t address, std::size_t address_bytes,
                                  ByteView payload) {
    Bytes record;
    append_big_endian(record, address_bytes + payload.size() + 1, 1);
    append_big_endian(record, address, address_bytes);
    record.insert(record.end(), payload.begin(), payload.end());
    add_line(fmt::format("S{}", type), std::move(record), 0xFF);
}

// The checksum brings the record's bytes to `sum`.
void ImageWriter::add_line(std::string_view start, Bytes record, std::uint8_t sum) {
    record.push_back(static_cast<std::uint8_t>(sum - std::accumulate(record.begin(), record.end(), 0U)));
    text_.append(start).append(format_hex(record)).append("\n");
}

void ImageWriter::flush() {
    sink_(as_bytes(std::exchange(text_, {})));
}

}  // namespace flashtool
