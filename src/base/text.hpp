// Text as people save it, and small string helpers.
#pragma once

#include <string>

#include "flashtool/types.hpp"

namespace flashtool {

// The one place that reads text files: gives UTF-8 with LF line ends. It drops byte-order marks and a
// closing Ctrl-Z, converts UTF-16 and UTF-32, and turns CRLF and CR into LF, so line numbers hold.
std::string decode_text(ByteView file);
// The same without a copy, for large files: the text lies in `file`, which is overwritten.
std::string_view decode_text_in_place(Bytes& file);

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);
// With a space for each control character, and U+FFFD for each byte that is not UTF-8.
std::string printable(std::string_view text);
// The same, but line feeds stay.
std::string printable_lines(std::string_view text);
// Escapes the control characters that JSON allows in a string: DEL and U+0080 to U+009F.
std::string printable_json(std::string_view json);
// As a string of C++, Python or TOML.
std::string in_quotes(std::string_view text);
bool equal_ignoring_case(std::string_view a, std::string_view b);
// The trimmed pieces between any of `separators`; empty ones are dropped.
std::vector<std::string_view> split_text(std::string_view text, std::string_view separators);
std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");
// Those of `known` that `typed` is most likely a misspelling of, three at most. Letter case is ignored.
std::vector<std::string> nearest_words(std::string_view typed, const std::vector<std::string>& known);

inline ByteView as_bytes(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace flashtool
