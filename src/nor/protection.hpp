// Write protection by address range.
#pragma once

#include "nor/flash.hpp"

namespace flashtool {

// Every range that the part can protect, smallest first. Throws where its table is not known.
Ranges protectable_ranges(const Part& part);

// What the status bits and any block locks protect now. Throws where that cannot be told.
Ranges protected_ranges(Flash& flash);

// Protects exactly `range`, changing as few bits as it can; an empty range clears the protection.
// An impossible range is Failure::usage, with the nearest possible ones.
void protect(Flash& flash, Range range, const ProtectOptions& options);

// The status bits that protect() would set, without a chip.
struct StatusChange {
    StatusWord mask = 0;
    StatusWord value = 0;
};
StatusChange plan_protection(const Part& part, StatusWord status, Range range, const ProtectOptions& options);

}  // namespace flashtool
