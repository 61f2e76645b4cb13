// Checks that a chip does what its entry says.
#pragma once

#include "flashtool/diagnosis.hpp"
#include "nor/nor_chip.hpp"
#include "ops/journal/journals.hpp"

namespace flashtool {

// What the chip does wrong is a finding; what keeps the test from running is thrown, after the contents
// have been restored or left safe in the journal.
void selftest(NorChip& chip, Journals& journals, const SelftestOptions& options, Findings& findings);

}  // namespace flashtool
