#include "cli/terminal/page.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool::cli {

std::string describe_link(const LinkInfo& link) {
    return fmt::format("{} at {}, {}", link.adapter, format_frequency(link.clock), describe(link.io));
}

void Page::say(std::string_view line) {
    say(line, std::min(line.find_first_not_of(' '), line.size()) + 2);
}

void Page::say(std::string_view line, std::size_t indent, Colour colour) {
    const std::string wrapped = wrap(printable(line), indent);
    const std::size_t word = std::min(wrapped.find(' '), wrapped.size());
    text_ += coloured(STDOUT_FILENO, colour, wrapped.substr(0, word)) + wrapped.substr(word) + "\n";
}

void Page::say_row(std::string_view label, std::string_view value) {
    const std::string start = fmt::format("  {:9} ", label);
    say(start + std::string(value), start.size());
}

void Page::say_headline(std::string_view line) {
    headline_ = line;
    say(line);
}

void Page::say_link(const LinkInfo& link) {
    say_row("adapter", describe_link(link));
    note_adapter_named();
}

void Page::say_verbatim(std::string_view line) {
    text_ += printable_lines(line) + "\n";
}

void Page::say_file(std::string_view text) {
    text_ += printable_lines(text);
    is_file_ = true;
}

}  // namespace flashtool::cli
