// The journals that concern one chip: those of this run, and those that interrupted runs have left.
#pragma once

#include <set>

#include "flashtool/options.hpp"
#include "memory/chip.hpp"
#include "ops/journal/journal.hpp"

namespace flashtool {

struct WaitingJournal;

class Journals {
public:
    // New journals go into the first of `folders`. `in_gang` is as in Options.
    Journals(Chip& chip, std::vector<std::filesystem::path> folders, bool in_gang)
        : chip_(chip), folders_(std::move(folders)), in_gang_(in_gang) {}

    // A new journal that names the chip.
    Journal start();

    // Call before changing the chip in any way. Applies a journal that is proved to be this chip's, and
    // throws Failure::refused for one that may be.
    void settle();
    // For operations that only read: warns of such journals.
    void warn_of_waiting();
    // Here the user vouches for the chip. Empty when there is no journal.
    std::optional<Recovery> recover(const RecoverOptions& options);

    // Applies what the call in hand has had to leave behind; or, once it has failed, says where that is.
    void apply_own();
    void warn_of_own();

private:
    std::vector<WaitingJournal> waiting();
    void apply(Journal journal);
    void mention_once(const WaitingJournal& journal);
    std::optional<std::filesystem::path> pick(const RecoverOptions& options);

    Chip& chip_;
    std::vector<std::filesystem::path> folders_;
    bool in_gang_;
    std::set<std::filesystem::path> own_;
    std::set<std::filesystem::path> mentioned_;
};

}  // namespace flashtool
