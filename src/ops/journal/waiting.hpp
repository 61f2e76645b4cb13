// Which of the journals that interrupted runs have left belong to the chip in hand.
#pragma once

#include "memory/chip.hpp"
#include "ops/journal/journal.hpp"

namespace flashtool {

// From the strongest tie to the weakest.
enum class Claim {
    proven,     // It is applied without asking.
    likely,     // `recover` applies it.
    possible,   // `recover --journal` applies it.
    elsewhere,  // Likewise, and in a gang it need not stop this socket.
    ruled_out,  // Its fingerprint differs. It can only be discarded.
};

struct WaitingJournal {
    std::filesystem::path file;
    Claim claim = Claim::likely;
    std::string doubt;  // Why it is not proven, as a clause.
    bool same_unique_id = false;
};

// Strongest first. Those of `files` with another unique ID are left out. It only reads, for which it may need
// a `new_journal`.
std::vector<WaitingJournal> weigh_journals(Chip& chip, const std::vector<std::filesystem::path>& files,
                                           const std::function<Journal()>& new_journal);

}  // namespace flashtool
