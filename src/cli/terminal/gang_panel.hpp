// The panel that an operator watches. Its height depends only on the terminal and the number of sockets.
#pragma once

#include <optional>
#include <vector>

#include "cli/terminal/style.hpp"

namespace flashtool::cli {

struct PanelSocket {
    std::string name;
    std::string state;           // "seat a chip", a progress bar, or the result in words.
    std::optional<bool> passed;  // Unset while there is no result to show.
};

// Lines for standard error that fit `size`, so that the cursor can go back over them.
std::vector<std::string> draw_panel(const std::vector<PanelSocket>& sockets, std::string_view heading,
                                    TerminalSize size);

}  // namespace flashtool::cli
