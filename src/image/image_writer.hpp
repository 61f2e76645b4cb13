// Writes a chip's contents as a raw, Intel HEX or S-record file, piece by piece.
#pragma once

#include <filesystem>

#include "flashtool/dump_file.hpp"
#include "image/sparse.hpp"

namespace flashtool {

// The format in which to write `path`; `format` is from --format. Failure::usage for one that can only be
// read.
OutputFormat output_format(const std::filesystem::path& path, const std::string& format);

class ImageWriter {
public:
    // `extent` holds all that will be written. A raw file is exactly that, with FFh in the gaps; the
    // others add `base` to each address.
    ImageWriter(OutputFormat format, Range extent, std::uint64_t base, std::function<void(ByteView)> sink);

    // In ascending order.
    void write(std::uint64_t offset, ByteView bytes);
    void finish();

private:
    void pad_to(std::uint64_t offset);
    void add_hex_record(std::uint8_t type, std::uint64_t address, ByteView payload);
    void add_srec_record(unsigned type, std::uint64_t address, std::size_t address_bytes, ByteView payload);
    void add_line(std::string_view start, Bytes record, std::uint8_t sum);
    void flush();

    OutputFormat format_;
    Range extent_;
    std::uint64_t base_;
    std::function<void(ByteView)> sink_;
    std::uint64_t written_to_;
    std::size_t srec_address_bytes_;
    std::optional<std::uint64_t> hex_upper_;
    std::string text_;
};

}  // namespace flashtool
