#include "base/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "flashtool/error.hpp"

namespace flashtool {
namespace {

using namespace std::string_view_literals;

// The iconv name of a wide encoding, by its byte-order mark or by the zeros beside ASCII letters.
const char* wide_encoding(std::string_view text) {
    if (text.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
    if (text.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
    if (text.starts_with("\xFF\xFE")) return "UTF-16LE";
    if (text.starts_with("\xFE\xFF")) return "UTF-16BE";
    if (text.size() < 4) return nullptr;
    if (text[0] != 0 && text[1] == 0 && text[2] != 0 && text[3] == 0) return "UTF-16LE";
    if (text[0] == 0 && text[1] != 0 && text[2] == 0 && text[3] != 0) return "UTF-16BE";
    return nullptr;
}

// A broken character becomes U+FFFD, so that the file's parser can name its line.
Bytes to_utf8(std::string_view wide, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == reinterpret_cast<iconv_t>(-1)) {
        throw Error(Failure::usage, std::string("this system cannot read ") + encoding,
                    "save the file as UTF-8");
    }
    Bytes text;
    std::string block(65536, '\0');
    char* in = const_cast<char*>(wide.data());
    for (std::size_t left = wide.size(); left >= 2;) {
        char* out = block.data();
        std::size_t room = block.size();
        const bool broken = iconv(converter, &in, &left, &out, &room) == std::size_t(-1) && errno != E2BIG;
        text.insert(text.end(), block.data(), out);
        if (broken && left >= 2) {
            std::ranges::copy("\uFFFD"sv, std::back_inserter(text));
            in += 2;
            left -= 2;
        }
    }
    iconv_close(converter);
    return text;
}

std::string_view unify_line_ends(char* start, std::size_t size) {
    const std::string_view text(start, size);
    std::size_t out = std::min(size, text.find('\r'));
    for (std::size_t in = out; in < size;) {
        const std::string_view rest = text.substr(in + 1);
        // CR CR LF is what a second conversion to CRLF leaves.
        if (!rest.starts_with('\n') && !rest.starts_with("\r\n")) start[out++] = '\n';
        const std::size_t run = std::min(rest.size(), rest.find('\r'));
        std::char_traits<char>::move(start + out, rest.data(), run);
        out += run;
        in += run + 1;
    }
    return text.substr(0, out);
}

std::string convert_each(std::string_view text, int (*convert)(int)) {
    std::string result(text);
    for (char& letter : result) letter = static_cast<char>(convert(static_cast<unsigned char>(letter)));
    return result;
}

// The length of the UTF-8 character that starts `text`; 0 where there is none.
std::size_t character_bytes(ByteView text) {
    const std::uint8_t lead = text.front();
    if (lead < 0x80) return 1;
    const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
    // These bounds rule out overlong forms, surrogates, and all above U+10FFFF.
    const std::uint8_t least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    const std::uint8_t most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    const auto continues = [](std::uint8_t byte) { return (byte & 0xC0) == 0x80; };
    return text[1] >= least && text[1] <= most && std::ranges::all_of(text.subspan(2, length - 2), continues)
               ? length
               : 0;
}

std::string replace_controls(std::string_view text, std::string (*replacement)(std::uint8_t code)) {
    std::string result;
    result.reserve(text.size());
    for (ByteView rest = as_bytes(text); !rest.empty();) {
        const std::size_t length = character_bytes(rest);
        if (length == 0) {
            result += "\uFFFD";
        } else if (rest[0] < 0x20 || rest[0] == 0x7F || (rest[0] == 0xC2 && rest[1] < 0xA0)) {
            result += replacement(rest[length - 1]);
        } else {
            result += as_text(rest.first(length));
        }
        rest = rest.subspan(std::max<std::size_t>(length, 1));
    }
    return result;
}

// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            cost[i][j] = i == 0 || j == 0 ? i + j
                                          : std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                                      cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost.back().back();
}

}  // namespace

std::string_view decode_text_in_place(Bytes& file) {
    if (const char* encoding = wide_encoding(as_text(file))) file = to_utf8(as_text(file), encoding);
    std::string_view text = as_text(file);
    while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
    const std::size_t last = text.find_last_not_of("\x1A\r\n ");
    text = text.substr(0, text.find('\x1A', last == std::string::npos ? 0 : last));
    return unify_line_ends(const_cast<char*>(text.data()), text.size());
}

std::string decode_text(ByteView file) {
    Bytes copy(file.begin(), file.end());
    return std::string(decode_text_in_place(copy));
}

std::string_view trim(std::string_view text) {
    const auto is_space = [](char letter) {
        return letter == ' ' || letter == '\t' || letter == '\r' || letter == '\n';
    };
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
}

std::string lower(std::string_view text) {
    return convert_each(text, std::tolower);
}

std::string upper(std::string_view text) {
    return convert_each(text, std::toupper);
}

std::string printable(std::string_view text) {
    std::string result = printable_lines(text);
    std::ranges::replace(result, '\n', ' ');
    return result;
}

std::string printable_lines(std::string_view text) {
    return replace_controls(text, [](std::uint8_t code) { return std::string(code == '\n' ? "\n" : " "); });
}

std::string printable_json(std::string_view json) {
    return replace_controls(json, [](std::uint8_t code) { return fmt::format("\\u{:04x}", code); });
}

std::string in_quotes(std::string_view text) {
    std::string inside;
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') inside += '\\';
        inside += letter;
    }
    return '"' + inside + '"';
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
    return std::ranges::equal(
        a, b, [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); });
}

std::vector<std::string_view> split_text(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> pieces;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.size(), text.find_first_of(separators, at));
        if (const auto piece = trim(text.substr(at, end - at)); !piece.empty()) pieces.push_back(piece);
        at = end + 1;
    }
    return pieces;
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
    std::string text;
    for (const std::string& word : words) {
        if (&word != &words.front()) text += separator;
        text += word;
    }
    return text;
}

std::vector<std::string> nearest_words(std::string_view typed, const std::vector<std::string>& known) {
    constexpr std::size_t most = 3;
    const std::string word = lower(typed.substr(0, 64));
    std::size_t least = std::max<std::size_t>(2, word.size() / 3);
    std::vector<std::string> nearest;
    for (const std::string& each : known) {
        const std::size_t distance = edit_distance(word, lower(each));
        if (distance > least || distance >= word.size()) continue;
        if (distance < std::exchange(least, distance)) nearest.clear();
        if (nearest.size() < most && std::ranges::count(nearest, each) == 0) nearest.push_back(each);
    }
    return nearest;
}

}  // namespace flashtool
