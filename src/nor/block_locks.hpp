// Locks outside the status bits: SST26's lock register, AT25DF's sector locks, and those that replace the BP
// bits while WPS is set.
#pragma once

#include "nor/addressing.hpp"

namespace flashtool {

bool wps_is_set(const Part& part, StatusWord status);
// Whether block locks that flashtool can read, and not the BP bits, protect the chip now.
bool uses_block_locks(const Part& part, StatusWord status);
// What each lock covers, in ascending order.
Ranges lock_units(const Part& part);

// The state of every lock, in a form that only the functions here interpret. Journals store it.
Bytes save_block_locks(Flash& flash, AddressSpace& space);
Ranges locked_ranges(const Part& part, ByteView saved);
// Throws Failure::refused when the chip shows that some stay.
void clear_block_locks(Flash& flash, AddressSpace& space);
void restore_block_locks(Flash& flash, AddressSpace& space, ByteView saved);

// SST26: locks exactly `range`, which is made of whole units.
void set_lock_register(Flash& flash, Range range);
// SST26: the blocks that read as zeros, whatever they hold.
Ranges read_locked_ranges(Flash& flash);

}  // namespace flashtool
