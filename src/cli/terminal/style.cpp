#include "cli/terminal/style.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace flashtool::cli {
namespace {

bool starts_a_character(char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0) != 0x80;
}

// Where the word that starts at `start` ends. If they fit in `room`, these count as one word: a quoted
// command, an option with a value such as cs=D4, and a number with its unit.
std::size_t end_of_word(std::string_view line, std::size_t start, std::size_t room) {
    const auto next_space = [&](std::size_t from) { return std::min(line.find(' ', from), line.size()); };
    const std::size_t plain_end = next_space(start);
    std::size_t end = plain_end;
    if (line[start] == '`') end = next_space(std::min(line.find('`', start + 1), line.size()));
    if (line.substr(start).starts_with("--") && line.find_first_of("=0123456789", end) < next_space(end + 1))
        end = next_space(end + 1);
    constexpr std::array<std::string_view, 9> units{"KiB", "MiB", "MHz", "kHz",  "V",
                                                    "s",   "ms",  "us",  "bytes"};
    if (const std::string_view rest = line.substr(std::min(end + 1, line.size()));
        std::ranges::count(units, rest.substr(0, rest.find_first_of(" ,;.)"))) != 0)
        end = next_space(end + 1);
    return end - start <= room ? end : plain_end;
}

}  // namespace

TerminalSize terminal_size() {
    winsize size{};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0) return {};
    return {size.ws_col, size.ws_row};
}

std::size_t text_width(std::string_view text) {
    return std::ranges::count_if(text, starts_a_character);
}

std::string cut_or_padded(std::string_view text, std::size_t width) {
    std::string kept;
    std::size_t used = 0;
    for (const char byte : text) {
        if (starts_a_character(byte) && used++ == width) return kept;
        kept += byte;
    }
    return kept.append(width - used, ' ');
}

std::string wrap(std::string_view line, std::size_t indent, std::size_t width) {
    std::string text;
    std::size_t column = 0;
    for (std::size_t at = 0, start = 0;
         (start = line.find_first_not_of(' ', at)) != std::string_view::npos;) {
        const std::size_t end = end_of_word(line, start, width - std::min(indent, width));
        std::string_view piece = line.substr(at, end - at);
        if (column > indent && column + text_width(piece) > width) {
            text.append("\n").append(indent, ' ');
            column = indent;
            piece.remove_prefix(start - at);
        }
        text += piece;
        column += text_width(piece);
        at = end;
    }
    return text;
}

std::string coloured(int stream, Colour colour, std::string_view text) {
    constexpr std::array codes{"", "1", "1;32", "1;33", "1;31", "30;42", "1;97;41"};
    const char* off = std::getenv("NO_COLOR");
    const char* terminal = std::getenv("TERM");
    if (colour == Colour::none || isatty(stream) == 0 || (off != nullptr && *off != '\0') ||
        (terminal != nullptr && std::string_view(terminal) == "dumb")) {
        return std::string(text);
    }
    return fmt::format("\x1B[{}m{}\x1B[0m", codes.at(static_cast<std::size_t>(colour)), text);
}

std::string without_colours(std::string text) {
    for (std::size_t at = 0; (at = text.find('\x1B', at)) != std::string::npos;)
        text.erase(at, text.find('m', at) - at + 1);
    return text;
}

std::string shell_word(std::string_view word) {
    const auto is_plain = [](unsigned char letter) {
        return std::isalnum(letter) != 0 ||
               std::string_view("_-+=.,:/@%").find(static_cast<char>(letter)) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, is_plain)) return std::string(word);
    std::string quoted = "'";
    for (const char letter : word) quoted += letter == '\'' ? R"('\'')" : std::string(1, letter);
    return quoted + "'";
}

}  // namespace flashtool::cli
