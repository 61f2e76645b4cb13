// Works out, from a chip's ID, its SFDP and the database, the part to drive it as.
#pragma once

#include "chip/database.hpp"
#include "chip/sfdp_part.hpp"

namespace flashtool {

// What a chip shows of itself without being changed.
struct Evidence {
    Bytes id;           // The reply to 9Fh.
    Bytes sfdp;         // As read_sfdp() gives it; empty where the chip has none.
    Bytes extended_id;  // What followed the ID.
    // Runs a command that reads one byte. Without it, nothing more is asked of the chip.
    Detector detect;
};

struct Identity {
    Part part;
    Bytes jedec_id;
    bool in_database = false;
    std::vector<Phrase> warnings;
    std::vector<std::string> possible_names;  // The candidates, and the clones that the chip may be as well.
};

// `name` is ChipOptions::name, or empty. Failure::link when the part is unknown and has no usable SFDP, when
// it is no NOR flash, when parts of different sizes fit, or when the chip's ID is that of another part than
// `name`.
Identity identify(const Database& database, const Evidence& evidence, std::string_view name);

}  // namespace flashtool
