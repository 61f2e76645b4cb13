#include "memory/misplaced.hpp"

#include <fmt/format.h>

#include "base/units.hpp"

namespace flashtool {

void MisplacedCommands::add(Phase phase, Range target) {
    if (std::ranges::count(commands_, std::pair(phase, target)) == 0) commands_.emplace_back(phase, target);
}

void MisplacedCommands::excuse_programs_in(const Ranges& worn) {
    std::erase_if(commands_, [&](const auto& each) {
        return each.first == Phase::program && !within(worn, each.second).empty();
    });
}

// "the program of 0x000100-0x0001ff, like 2 more,"
std::string MisplacedCommands::take_in_words() {
    const auto all = std::exchange(commands_, {});
    return fmt::format("the {} of {}{}", to_string(all.front().first), to_string(all.front().second),
                       all.size() > 1 ? fmt::format(", like {} more,", all.size() - 1) : "");
}

void MisplacedCommands::report() {
    if (!any()) return;
    throw Error(
        Failure::link,
        take_in_words() +
            " was taken by the chip but changed nothing there, so it landed at another address. What was "
            "asked for is now in place, but bytes elsewhere on the chip may have changed",
        phrase("check the rest of the chip against a backup with {}; then shorten the wires, or lower {}",
               Action::verify, Setting::clock));
}

void MisplacedCommands::warn(const Monitor& monitor) {
    if (any())
        monitor.warning(take_in_words() +
                        " may have landed at another address; check the rest of the chip against a backup");
}

}  // namespace flashtool
