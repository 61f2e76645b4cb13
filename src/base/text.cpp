#include "base/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cctype>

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
std::string to_utf8(std::string_view wide, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == reinterpret_cast<iconv_t>(-1)) {
        throw Error(Failure::usage, std::string("this system cannot read ") + encoding,
                    "save the file as UTF-8");
    }
    std::string text;
    std::string block(65536, '\0');
    char* in = const_cast<char*>(wide.data());
    for (std::size_t left = wide.size(); left >= 2;) {
        char* out = block.data();
        std::size_t room = block.size();
        const bool broken = iconv(converter, &in, &left, &out, &room) == std::size_t(-1) && errno != E2BIG;
        text.append(block.data(), out);
        if (broken && left >= 2) {
            text += "\uFFFD";
            in += 2;
            left -= 2;
        }
    }
    iconv_close(converter);
    return text;
}

void unify_line_ends(std::string& text) {
    std::size_t out = text.find('\r');
    if (out == std::string::npos) return;
    for (std::size_t in = out; in < text.size(); ++in) {
        if (text[in] != '\r') {
            text[out++] = text[in];
            continue;
        }
        // CR CR LF is what a second conversion to CRLF leaves.
        if (text.compare(in + 1, 2, "\r\n") == 0 || text[in + 1] == '\n') continue;
        text[out++] = '\n';
    }
    text.resize(out);
}

std::string convert_case(std::string_view text, int (*convert)(int)) {
    std::string result(text);
    for (char& letter : result) letter = static_cast<char>(convert(static_cast<unsigned char>(letter)));
    return result;
}

}  // namespace

std::string decode_text(ByteView file) {
    const char* encoding = wide_encoding(as_text(file));
    std::string text = encoding != nullptr ? to_utf8(as_text(file), encoding) : std::string(as_text(file));
    std::size_t marks = 0;
    while (text.compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
    text.erase(0, marks);
    const std::size_t last = text.find_last_not_of("\x1A\r\n ");
    text.resize(std::min(text.size(), text.find('\x1A', last == std::string::npos ? 0 : last)));
    unify_line_ends(text);
    return text;
}

std::string_view trim(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    if (first == std::string_view::npos) return {};
    return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string lower(std::string_view text) {
    return convert_case(text, std::tolower);
}

std::string upper(std::string_view text) {
    return convert_case(text, std::toupper);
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

}  // namespace flashtool
