// Locks outside the status bits: SST26's lock register, Winbond's WPS, and AT25DF's sector locks.
#pragma once

#include "nor/addressing.hpp"

namespace flashtool {

bool wps_is_set(const Part& part, StatusWord status);
// Whether block locks, and not the BP bits, protect the chip now.
bool uses_block_locks(const Part& part, StatusWord status);

// The state of every lock, in a form that only the functions here interpret. Journals store it.
Bytes save_block_locks(Flash& flash, AddressSpace& space);
Ranges locked_ranges(const Part& part, ByteView saved);
// Throws Failure::refused when the chip shows that some stay.
void clear_block_locks(Flash& flash, AddressSpace& space);
void restore_block_locks(Flash& flash, AddressSpace& space, ByteView saved);

}  // namespace flashtool
