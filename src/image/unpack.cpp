#include "image/unpack.hpp"

#include <archive.h>
#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <memory>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr std::array packings{Packing{"gzip", ".gz", "\x1F\x8B\x08", ARCHIVE_FILTER_GZIP},
                              Packing{"xz", ".xz", "\xFD\x37zXZ", ARCHIVE_FILTER_XZ},
                              Packing{"zstd", ".zst", "\x28\xB5\x2F\xFD", ARCHIVE_FILTER_ZSTD},
                              Packing{"bzip2", ".bz2", "BZh", ARCHIVE_FILTER_BZIP2}};

// More than this is first only counted, so that a file past the limit never fills the memory.
constexpr std::uint64_t kept_unmeasured = 32 * MiB;
constexpr std::size_t unpacking_block = 256 * KiB;

Error broken_archive(std::string_view name, const Packing& packing) {
    return {Failure::usage, fmt::format("{} is empty, cut off or damaged, or is not {}", name, packing.name),
            "fetch it again; if it is not compressed, rename it"};
}

void stream_unpacked(ByteView file, const Packing& packing, std::string_view name,
                     const std::function<void(ByteView)>& sink) {
    const std::unique_ptr<archive, int (*)(archive*)> reader(archive_read_new(), archive_read_free);
    archive_entry* entry = nullptr;
    if (!reader || archive_read_support_format_raw(reader.get()) != ARCHIVE_OK ||
        archive_read_append_filter(reader.get(), packing.filter) != ARCHIVE_OK ||
        archive_read_open_memory(reader.get(), file.data(), file.size()) != ARCHIVE_OK ||
        archive_read_next_header(reader.get(), &entry) != ARCHIVE_OK) {
        throw broken_archive(name, packing);
    }
    for (Bytes block(unpacking_block);;) {
        const la_ssize_t count = archive_read_data(reader.get(), block.data(), block.size());
        if (count < 0) throw broken_archive(name, packing);
        if (count == 0) return;
        sink(ByteView(block).first(count));
    }
}

// libarchive does not look at gzip's checksums.
bool gzip_is_sound(ByteView file) {
    constexpr int gzip_only = 16 + MAX_WBITS;
    z_stream stream{.next_in = const_cast<Bytef*>(file.data()), .avail_in = static_cast<uInt>(file.size())};
    int result = inflateInit2(&stream, gzip_only);
    for (Bytes block(unpacking_block); result == Z_OK;) {
        stream.next_out = block.data();
        stream.avail_out = static_cast<uInt>(block.size());
        result = inflate(&stream, Z_NO_FLUSH);
        if (result == Z_STREAM_END && !all_are(file.last(stream.avail_in), 0)) result = inflateReset(&stream);
    }
    inflateEnd(&stream);
    return result == Z_STREAM_END;
}

}  // namespace

const Packing* packing_by_extension(std::string_view extension) {
    const auto* found = std::ranges::find(packings, extension, &Packing::extension);
    return found != packings.end() ? found : nullptr;
}

const Packing* packing_by_contents(ByteView file) {
    const auto* found = std::ranges::find_if(
        packings, [&](const Packing& each) { return as_text(file).starts_with(each.magic); });
    return found != packings.end() ? found : nullptr;
}

Bytes unpack(ByteView file, const Packing& packing, std::string_view name, std::uint64_t limit) {
    Bytes bytes;
    const auto keep = [&](ByteView block) { bytes.insert(bytes.end(), block.begin(), block.end()); };
    std::uint64_t size = 0;
    stream_unpacked(file, packing, name, [&](ByteView block) {
        if ((size += block.size()) > limit) {
            throw Error(Failure::usage,
                        fmt::format("{} unpacks to more than the limit of {}", name, format_size(limit)),
                        "check that this is the right file");
        }
        if (size <= kept_unmeasured) keep(block);
    });
    if (packing.filter == ARCHIVE_FILTER_GZIP && !gzip_is_sound(file)) throw broken_archive(name, packing);
    if (size > kept_unmeasured) {
        bytes = Bytes();
        bytes.reserve(size);
        stream_unpacked(file, packing, name, keep);
    }
    return bytes;
}

}  // namespace flashtool
