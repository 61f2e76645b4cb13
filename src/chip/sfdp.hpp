// SFDP (JESD216), as a pure parser.
#pragma once

#include "chip/part.hpp"

namespace flashtool {

struct DetectionCommand {
    std::uint8_t opcode = 0;
    std::optional<std::uint8_t> address_bytes;  // Empty: as the chip is set now.
    std::optional<std::uint8_t> dummy_clocks;   // Likewise.
    std::uint32_t address = 0;
    std::uint8_t mask = 0;
};

// Fetches the headers and every table that they name through `read`, a few kilobytes at most.
// The result starts at SFDP address 0; it is empty where the signature is missing.
Bytes read_sfdp(const std::function<Bytes(Range)>& read);

}  // namespace flashtool
