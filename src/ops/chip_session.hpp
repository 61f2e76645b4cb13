// An identified chip, and what the operations on it share.
#pragma once

#include "nor/flash.hpp"
#include "ops/journal/journal.hpp"

namespace flashtool {

// An erase or program that the chip took, but that left its target as it was.
struct MisplacedCommand {
    Phase phase;
    Range target;
    bool operator==(const MisplacedCommand&) const = default;
};

struct ChipSession {
    Flash& flash;
    std::vector<std::filesystem::path> journal_folders;
    bool in_gang = false;
    std::set<std::filesystem::path> own_journals;  // Those that the call in hand may have left on the disk.
    std::set<std::filesystem::path> mentioned_journals;
    std::vector<MisplacedCommand> misplaced;
    IoMode read_io = IoMode::single;  // What the latest operation used.
    IoMode program_io = IoMode::single;
    bool told_of_slow_lanes = false;
};

// A new journal that names the chip in hand.
Journal new_journal(ChipSession& session);
// Throws Failure::link if a command has been misplaced.
void report_strays(ChipSession& session);
// For a call that has ended early.
void warn_of_strays(ChipSession& session);

}  // namespace flashtool
