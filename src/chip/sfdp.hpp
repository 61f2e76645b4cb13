// SFDP (JESD216), as a pure parser.
#pragma once

#include "chip/part.hpp"

namespace flashtool {

// Fetches the headers and the tables that part_from_sfdp() uses through `read`, a few kilobytes at most.
// The result starts at SFDP address 0; it is empty where the signature is missing.
Bytes read_sfdp(const std::function<Bytes(Range)>& read);

// The part that the tables describe, without a name. Throws Failure::link, with the reason, where the
// basic table is missing or damaged.
Part part_from_sfdp(ByteView sfdp);

}  // namespace flashtool
