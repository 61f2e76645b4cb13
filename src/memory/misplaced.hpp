// Erases and programs that a chip took, but that left their target as it was.
#pragma once

#include "base/monitor.hpp"
#include "base/range.hpp"

namespace flashtool {

class MisplacedCommands {
public:
    void add(Phase phase, Range target);
    // Worn cells also take a program and stay as they were, but they do so every time.
    void excuse_programs_in(const Ranges& worn);
    [[nodiscard]] bool any() const { return !commands_.empty(); }

    // Both forget them. The first throws Failure::link, once what was asked for is in place; the second is
    // for a call that has ended early.
    void report();
    void warn(const Monitor& monitor);

private:
    std::string take_in_words();

    std::vector<std::pair<Phase, Range>> commands_;
};

}  // namespace flashtool
