#include "image/decode.hpp"

#include <fmt/format.h>

#include "base/file.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/bit_order.hpp"
#include "image/wrong_files.hpp"

namespace flashtool {
namespace {

// A text file takes about three bytes for each that it holds.
constexpr std::uint64_t largest_stored_text = 3 * largest_image;

// A numbered copy, such as a second backup, keeps the meaning of its name.
std::filesystem::path without_copy_number(const std::filesystem::path& path) {
    const std::string ending = path.extension().string();
    return ending.size() > 1 && ending.find_first_not_of("0123456789", 1) == std::string::npos ? path.stem()
                                                                                               : path;
}

void check_size(const DecodedFile& file) {
    const std::uint64_t size = total_length(ranges_of(file.contents.image));
    if (size == 0) throw Error(Failure::usage, file.name + " holds no data", "check the build that made it");
    if (size <= largest_image) return;
    throw Error(Failure::usage,
                fmt::format("{} has {} bytes; the limit is {}", file.name, size, format_size(largest_image)),
                "check that this is the right file");
}

void skip_start(DecodedFile& file, std::uint64_t skip) {
    Bytes& data = file.contents.image.front().data;
    if (skip >= data.size()) {
        throw Error(Failure::usage,
                    phrase("{} is {} bytes, but {} has only {}", Setting::skip, std::to_string(skip),
                           file.name, std::to_string(data.size())),
                    phrase("check the file and {}", Setting::skip));
    }
    data.erase(data.begin(), data.begin() + static_cast<std::ptrdiff_t>(skip));
}

void order_bits(DecodedFile& file, std::optional<BitOrder> asked) {
    file.bit_order = asked.value_or(file.contents.mirrored ? BitOrder::reversed : BitOrder::as_is);
    if (file.bit_order == BitOrder::as_is) return;
    for (Segment& segment : file.contents.image) reverse_bits(segment.data);
}

}  // namespace

FileName judge_name(const std::filesystem::path& path) {
    const std::filesystem::path plain = without_copy_number(path);
    const Packing* packing = packing_by_extension(lower(plain.extension().string()));
    const std::string ending = lower((packing != nullptr ? plain.stem() : plain).extension().string());
    return {ending.empty() ? ending : ending.substr(1), packing};
}

Bytes read_stored_image(const std::filesystem::path& path, const std::string& format) {
    const FileName name = judge_name(path);
    const bool plain = expected_format(name.ending, format).storage == Storage::plain;
    return read_file(path, plain || name.packing != nullptr ? largest_image : largest_stored_text);
}

DecodedFile decode_image(Bytes stored, const std::string& name, const ImageOptions& options) {
    const FileName named = judge_name(name);
    const bool format_asked = !options.format.empty();
    const bool raw_asked = format_asked && expected_format("", options.format).name == "bin";
    const std::string ending = format_asked ? lower(trim(options.format)) : named.ending;
    if (named.packing != nullptr && !stored.empty()) {
        if (!raw_asked) refuse_wrong_file({stored, ending}, name, options.skip);
        stored = unpack(stored, *named.packing, name, largest_image);
    }
    if (stored.empty())
        throw Error(Failure::usage, name + " is empty (0 bytes)", "check the build that made it");

    const Preview preview(stored, ending);
    if (!raw_asked) refuse_wrong_file(preview, name, options.skip);
    DecodedFile file{name, &choose_format(preview, options.format, name), named.packing};
    std::optional<Doubt> doubt;
    if (file.format->storage == Storage::plain && !format_asked) {
        doubt = raw_file_doubt(preview);
        file.plain_text = !doubt && preview.is_plain_text();
    }
    InputFile input{std::move(stored), name, named.ending, options.family};
    file.contents = file.format->parser->parse(input);
    check_size(file);

    FileContents& contents = file.contents;
    if (format_asked) contents.doubts.clear();
    if (!file.format->has_addresses()) skip_start(file, options.skip);
    if (!doubt && !raw_asked && !options.bit_order)
        doubt = bit_order_doubt(contents.image, file.format->name, contents.mirrored);
    if (doubt) contents.doubts.push_back(*doubt);

    order_bits(file, options.bit_order);
    return file;
}

Bytes bitstream_of(DecodedFile file) {
    if (file.contents.image.size() == 1) return std::move(file.contents.image.front().data);
    throw Error(Failure::usage, file.name + " has gaps, so it is no bitstream",
                "give the bitstream's own file");
}

void report_decoding(const DecodedFile& file, const Monitor& monitor) {
    monitor.detail(fmt::format("{} is read as {}", file.name, file.format->name));
    for (const Doubt& doubt : file.contents.doubts)
        monitor.warning(phrase("{} {}; {}", file.name, doubt.cause, doubt.remedy));
    if (file.plain_text) {
        monitor.warning(
            phrase("{} is plain text in no format that flashtool knows, so the text itself is taken; add {} "
                   "if you mean that",
                   file.name, SettingUse{Setting::format, "bin"}));
    }
    if (file.bit_order == BitOrder::reversed) {
        monitor.notice(fmt::format("The bits of each byte of {} are reversed{}.", file.name,
                                   file.contents.mirrored ? ", as the FPGA needs them in its flash" : ""));
    }
}

void refuse_doubts(const DecodedFile& file) {
    if (file.contents.doubts.empty()) return;
    const Doubt& doubt = file.contents.doubts.front();
    throw Error(Failure::usage, file.name + " " + doubt.cause, doubt.remedy);
}

}  // namespace flashtool
