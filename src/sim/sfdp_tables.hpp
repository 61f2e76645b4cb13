// The SFDP of a simulated chip.
#pragma once

#include "chip/part.hpp"

namespace flashtool::sim {

// A header and a basic table of nine DWORDs; empty for a part without SFDP.
Bytes sfdp_tables(const Part& part);

}  // namespace flashtool::sim
