// Line widths and colours.
#pragma once

#include <string>

namespace flashtool::cli {

// What results and the help keep to.
inline constexpr std::size_t page_width = 80;

struct TerminalSize {
    std::size_t columns = page_width;
    std::size_t rows = 24;
};
// Of the terminal on standard error.
TerminalSize terminal_size();

// Both count characters, not bytes.
std::size_t text_width(std::string_view text);
std::string cut_or_padded(std::string_view text, std::size_t width);

// Breaks one line at spaces, and indents the later pieces. A word is never broken, and a command in
// backquotes only where no line could hold it.
std::string wrap(std::string_view line, std::size_t indent, std::size_t width = page_width);

enum class Colour { none, bold, green, yellow, red, on_green, on_red };

// As it is, unless `stream` is a terminal that shows colours and NO_COLOR is unset.
std::string coloured(int stream, Colour colour, std::string_view text);
std::string without_colours(std::string text);

// In quotes where a shell would need them.
std::string shell_word(std::string_view word);

}  // namespace flashtool::cli
