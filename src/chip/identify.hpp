// Merges a chip's ID, its SFDP and the database into the part to drive it as.
#pragma once

#include "chip/database.hpp"
#include "chip/sfdp.hpp"

namespace flashtool {

// Enough of the reply to 9Fh for every ID and extended ID in the database.
inline constexpr std::size_t id_reply_bytes = 12;

struct Evidence {
    Bytes id_reply;
    Bytes sfdp;  // From address 0, as read_sfdp() gives it; empty where the chip has none.
    // Runs one of a sector map's detection commands on the chip, and gives the byte it reads.
    std::function<std::uint8_t(const DetectionCommand&)> detect;
};

struct Identity {
    Part part;
    Bytes jedec_id;  // The ID alone, as the chip gave it.
    bool in_database = false;
    std::vector<std::string> warnings;
};

// `name` is --chip, or empty. Failure::link when the part is unknown and has no usable SFDP, or when
// `name` has another ID than the chip and is not its only description.
Identity identify(const Database& database, const Evidence& evidence, std::string_view name);

}  // namespace flashtool
