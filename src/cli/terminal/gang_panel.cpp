#include "cli/terminal/gang_panel.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>

#include <algorithm>

#include "base/text.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t banner_height = 5;
using Banner = std::array<std::string_view, banner_height>;

constexpr Banner large_pass{
    "  ######    #####    ######   ######   ", "  ##   ##  ##   ##  ##       ##        ",
    "  ######   #######   #####    #####    ", "  ##       ##   ##       ##       ##   ",
    "  ##       ##   ##  ######   ######    "};
constexpr Banner large_fail{
    "  #######   #####   ######  ##         ", "  ##       ##   ##    ##    ##         ",
    "  #####    #######    ##    ##         ", "  ##       ##   ##    ##    ##         ",
    "  ##       ##   ##  ######  #######    "};

std::string painted(Colour colour, std::string_view text, std::size_t width) {
    const std::string line = printable(text);
    const bool fits = text_width(line) <= width || width < 4;
    return coloured(STDERR_FILENO, colour,
                    fits ? cut_or_padded(line, width) : cut_or_padded(line, width - 3) + "...");
}

// One failure outweighs any number of passes, and PASS shows only when it is true of every socket.
void add_banner(std::vector<std::string>& lines, const std::vector<PanelSocket>& sockets, std::size_t width) {
    std::vector<std::string> failed;
    for (const PanelSocket& socket : sockets) {
        if (socket.passed == false) failed.push_back(socket.name);
    }
    const bool all_passed =
        std::ranges::all_of(sockets, [](const PanelSocket& socket) { return socket.passed == true; });
    if (failed.empty() && !all_passed) return lines.resize(lines.size() + banner_height);
    const Banner& banner = all_passed ? large_pass : large_fail;
    const std::string names = wrap(join(failed), 0, width - std::min(width, banner.front().size()));
    const auto name_lines = split_text(names, "\n");
    for (std::size_t n = 0; n < banner_height; ++n) {
        lines.push_back(painted(all_passed ? Colour::on_green : Colour::on_red,
                                fmt::format("{}{}", banner.at(n), n < name_lines.size() ? name_lines[n] : ""),
                                width));
    }
}

}  // namespace

std::vector<std::string> draw_panel(const std::vector<PanelSocket>& sockets, std::string_view heading,
                                    TerminalSize size) {
    const std::size_t width = size.columns - 1;
    // The heading and the cursor take a line each, and a low terminal goes without the banner.
    const bool has_banner = size.rows >= 2 * banner_height + 2;
    const std::size_t room = std::max<std::size_t>(size.rows, 3) - 2 - (has_banner ? banner_height + 1 : 0);
    const std::size_t columns = (sockets.size() + room - 1) / room;
    const std::size_t rows = (sockets.size() + columns - 1) / columns;
    std::size_t name_width = 0;
    for (const PanelSocket& socket : sockets) name_width = std::max(name_width, text_width(socket.name));

    std::vector<std::string> lines(1 + rows);
    lines.front() = painted(Colour::bold, heading, width);
    for (std::size_t n = 0; n < sockets.size(); ++n) {
        const PanelSocket& socket = sockets[n];
        const char* verdict = !socket.passed ? "" : *socket.passed ? "PASS" : "FAIL";
        const Colour colour = !socket.passed ? Colour::none : *socket.passed ? Colour::green : Colour::on_red;
        lines[1 + n % rows] +=
            painted(colour, fmt::format(" {:4} {:{}}  {}", verdict, socket.name, name_width, socket.state),
                    width / columns);
    }
    if (!has_banner) return lines;
    lines.emplace_back();
    add_banner(lines, sockets, width);
    return lines;
}

}  // namespace flashtool::cli
