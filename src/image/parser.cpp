#include "image/parser.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t previewed_bytes = 64 * KiB;
constexpr std::size_t longest_header_text = 200;

}  // namespace

Preview::Preview(ByteView file, std::string file_ending)
    : bytes(file),
      text(decode_text(file.first(std::min(file.size(), previewed_bytes)))),
      ending(std::move(file_ending)) {}

bool Preview::starts_with(std::string_view magic) const {
    return as_text(bytes).starts_with(magic);
}

// A few bytes, or one byte repeated, can be printable by chance.
bool Preview::is_plain_text() const {
    const auto is_binary = [](std::uint8_t byte) {
        return (byte < ' ' && byte != '\t' && byte != '\n' && byte != '\f' && byte != '\x1B') ||
               byte == 0x7F || byte == 0xFF;
    };
    if (text.size() < (text.ends_with('\n') ? 4U : 8U) ||
        text.find_first_not_of(text.front()) == std::string::npos)
        return false;
    if (std::ranges::any_of(as_bytes(text), is_binary)) return false;
    const std::size_t foreign = std::ranges::count_if(as_bytes(text), [](auto byte) { return byte > 0x7F; });
    return foreign <= text.size() / (text.size() < 64 ? 10 : 2);
}

Error bad_file(std::string_view place, std::string_view cause) {
    return {
        Failure::usage, fmt::format("{}: {}", place, cause),
        phrase("build or copy the file again; if it has another format, name that with {}", Setting::format)};
}

FileContents run_of_bytes(Bytes bytes) {
    FileContents contents;
    if (!bytes.empty()) contents.image.push_back({0, std::move(bytes)});
    return contents;
}

std::string header_text(std::string_view text) {
    return std::string(trim(printable(text.substr(0, longest_header_text))));
}

std::string header_field(std::string_view header, std::string_view key) {
    for (std::string_view line : split_text(header.substr(0, previewed_bytes), "\n\0"sv)) {
        line.remove_prefix(std::min(line.size(), line.find_first_not_of("/# ")));
        const std::size_t colon = line.find(':');
        if (colon != std::string_view::npos && equal_ignoring_case(trim(line.substr(0, colon)), key))
            return header_text(line.substr(colon + 1));
    }
    return {};
}

ByteView ByteReader::take(std::uint64_t count) {
    if (count > rest_.size()) throw bad_file(name_, "the file is cut off or damaged");
    return std::exchange(rest_, rest_.subspan(count)).first(count);
}

}  // namespace flashtool
