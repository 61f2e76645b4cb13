#include "flashtool/dump_file.hpp"

#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/phrase.hpp"
#include "flashtool/programmer.hpp"
#include "image/bit_order.hpp"
#include "image/image_writer.hpp"

namespace flashtool {
namespace {

void check_dump_base(OutputFormat format, std::uint64_t base) {
    if (format != OutputFormat::bin || base == 0) return;
    throw Error(Failure::usage, phrase("a raw file has no addresses for {} to change", Setting::base),
                "read to a .hex or .srec file");
}

// A second save would add to what the first has written.
std::unique_ptr<OutputFile> take_for_saving(std::unique_ptr<OutputFile>& file) {
    if (!file) throw Error(Failure::usage, "this DumpFile is used up", "make a new one for each dump");
    return std::move(file);
}

// Takes the pieces of one dump, in ascending order.
class DumpWriter {
public:
    DumpWriter(OutputFile& file, OutputFormat format, const DumpOptions& options, Range extent)
        : file_(file),
          bit_order_(options.bit_order),
          writer_(format, extent, options.base, [&file](ByteView bytes) { file.write(bytes); }) {}

    void add(std::uint64_t offset, ByteView bytes) {
        digest_.update(bytes);
        report_.all_zeros = report_.all_zeros && all_are(bytes, 0);
        report_.all_ones = report_.all_ones && all_are(bytes, erased_byte);
        Bytes piece(bytes.begin(), bytes.end());
        if (bit_order_ == BitOrder::reversed) reverse_bits(piece);
        writer_.write(offset, piece);
    }

    DumpReport finish() {
        writer_.finish();
        file_.commit();
        report_.xxh3 = digest_.hex();
        return report_;
    }

private:
    OutputFile& file_;
    BitOrder bit_order_;
    ImageWriter writer_;
    Xxh3 digest_;
    DumpReport report_;
};

}  // namespace

OutputFormat dump_format(const std::filesystem::path& path, const std::string& name, std::uint64_t base) {
    const OutputFormat format = output_format(path, name);
    check_dump_base(format, base);
    return format;
}

DumpFile::DumpFile(const std::filesystem::path& path, const DumpOptions& options)
    : format_(options.format ? *options.format : dump_format(path)), options_(options) {
    check_dump_base(format_, options.base);
    file_ = std::make_unique<OutputFile>(path);
}

DumpFile::DumpFile(DumpFile&& other) noexcept = default;
DumpFile& DumpFile::operator=(DumpFile&& other) noexcept = default;
DumpFile::~DumpFile() = default;

DumpReport DumpFile::save(Programmer& programmer) {
    const Range chip{0, programmer.detect().size};
    return save(programmer, {chip}, chip);
}

DumpReport DumpFile::save(Programmer& programmer, const std::vector<Range>& ranges, Range extent) {
    if (!std::ranges::all_of(ranges, [&](Range range) { return contains(extent, range); })) {
        throw Error(Failure::usage,
                    fmt::format("{} is not all within {}", to_string(ranges), to_string(extent)),
                    "give an extent that holds every range");
    }
    const auto file = take_for_saving(file_);
    DumpWriter writer(*file, format_, options_, extent);
    const std::uint64_t reread_before = programmer.link().reread_blocks;
    Ranges doubtful;
    for (const Range range : normalize(ranges)) {
        std::uint64_t offset = range.offset;
        const auto sink = [&](ByteView bytes) {
            writer.add(offset, bytes);
            offset += bytes.size();
        };
        if (options_.mode == ReadMode::salvage) {
            for (const Range each : programmer.salvage(range, sink)) append(doubtful, each);
        } else {
            programmer.read(range, sink, options_.mode == ReadMode::checked);
        }
    }
    DumpReport report = writer.finish();
    report.doubtful = std::move(doubtful);
    report.reread_blocks = programmer.link().reread_blocks - reread_before;
    return report;
}

DumpReport DumpFile::save(const Segment& segment) {
    const auto file = take_for_saving(file_);
    DumpWriter writer(*file, format_, options_, segment.range());
    writer.add(segment.offset, segment.data);
    return writer.finish();
}

}  // namespace flashtool
