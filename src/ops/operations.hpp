// Reading, writing and verifying, each from a chip as it was found to a chip as it was found.
#pragma once

#include "ops/journal/journals.hpp"
#include "ops/wanted_contents.hpp"

namespace flashtool {

// For small or scattered ranges, each read until it agrees.
Image read_ranges(Chip& chip, Journals& journals, const Ranges& ranges);
WriteReport write_contents(Chip& chip, Journals& journals, const WantedContents& target,
                           const WriteOptions& options);
// Both throw Mismatch.
void verify_contents(Chip& chip, Journals& journals, const WantedContents& target);
void check_blank(Chip& chip, Journals& journals, const Ranges& ranges);

}  // namespace flashtool
