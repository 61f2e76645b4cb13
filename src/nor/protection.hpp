// Write protection by address range. All throw Failure::refused where the part's table is not known.
#pragma once

#include "nor/flash.hpp"

namespace flashtool {

// Every range that the part can protect, smallest first.
Ranges protectable_ranges(const Part& part);

// What the status bits or the block locks protect now.
Ranges protected_ranges(Flash& flash);
// As that, but empty where the status bits select a range that is not known.
std::optional<Ranges> known_protected_ranges(Flash& flash);

// The bits that protect() gives a chip whose status is `status`.
StatusWord protection_bits(const Part& part, StatusWord status, Range range);

// Protects exactly `range`, changing as few bits as it can; an empty range clears the protection.
// An impossible range is Failure::usage, with the nearest possible ones.
void protect(Flash& flash, Range range, const ProtectOptions& options);

}  // namespace flashtool
