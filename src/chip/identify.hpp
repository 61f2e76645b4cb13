// Merges a chip's ID, its SFDP and the database into the part to drive it as.
#pragma once

#include "chip/database.hpp"
#include "chip/sfdp_part.hpp"

namespace flashtool {

struct Evidence {
    Bytes id;           // The reply to 9Fh.
    Bytes sfdp;         // As read_sfdp() gives it; empty where the chip has none.
    Bytes extended_id;  // What followed the ID.
    Detector detect;
};

struct Identity {
    Part part;
    Bytes jedec_id;
    bool in_database = false;
    std::vector<std::string> warnings;
};

// `name` is --chip, or empty. Failure::link when the part is unknown and has no usable SFDP, when parts of
// different sizes fit, or when the chip's ID is that of another part than `name`.
Identity identify(const Database& database, const Evidence& evidence, std::string_view name);

}  // namespace flashtool
