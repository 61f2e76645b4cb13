// A result as text for people.
#pragma once

#include <string>

#include "cli/terminal/style.hpp"
#include "flashtool/reports.hpp"

namespace flashtool::cli {

// "FT232H at 30 MHz, single SPI (1-1-1)"
std::string describe_link(const LinkInfo& link);

class Page {
public:
    // One line, wrapped to the page.
    void say(std::string_view line);
    // Likewise, with its later pieces indented so far, and its first word in colour.
    void say(std::string_view line, std::size_t indent, Colour colour = Colour::none);
    // The line that stands for the whole page in a gang.
    void say_headline(std::string_view line);
    // "  size     16 MiB"
    void say_row(std::string_view label, std::string_view value);
    // The row for the adapter, its clock and its lanes.
    void say_link(const LinkInfo& link);
    // Lines that programs may read, which are never wrapped.
    void say_verbatim(std::string_view line);
    // The text of a file, such as a chip file, to which nothing may be added.
    void say_file(std::string_view text);
    // For a result that names the adapter in its own way, and so shows a simulator for what it is.
    void note_adapter_named() { names_adapter_ = true; }

    [[nodiscard]] const std::string& text() const { return text_; }  // Safe to print.
    [[nodiscard]] const std::string& headline() const { return headline_; }
    [[nodiscard]] bool is_file() const { return is_file_; }
    [[nodiscard]] bool names_adapter() const { return names_adapter_; }

private:
    std::string text_;
    std::string headline_;
    bool is_file_ = false;
    bool names_adapter_ = false;
};

}  // namespace flashtool::cli
