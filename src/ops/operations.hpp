// Reading, writing and verifying, each from a chip as it was found to a chip as it was found.
#pragma once

#include "flashtool/reports.hpp"
#include "ops/chip_session.hpp"
#include "ops/wanted_contents.hpp"

namespace flashtool {

// For small or scattered ranges, each read until it agrees.
Image read_image(ChipSession& session, const Ranges& ranges);
WriteReport write_contents(ChipSession& session, const WantedContents& target, const WriteOptions& options);
// Sends the one erase command that covers exactly `range`, and returns while the chip is busy.
void start_lone_erase(Flash& flash, Range range);
// Throws Mismatch.
void verify_contents(ChipSession& session, const WantedContents& target, bool blank_expected);

}  // namespace flashtool
