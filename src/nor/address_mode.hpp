// A chip's four-byte mode and bank register, which outlast a command and decide what an address means.
#pragma once

#include "memory/saved_settings.hpp"
#include "nor/flash.hpp"

namespace flashtool {

// A chip that shows its mode neither in a register nor by its contents is taken to be as flashtool last set
// it, or else is put into three-byte mode.
AddressState read_address_state(Flash& flash);
// False where the chip shows that it has not followed.
bool set_four_byte_mode(Flash& flash, bool four_bytes);
// The commands that change the mode, and that write the bank register.
Batch mode_change(const FourByteMode& mode, bool four_bytes);
Batch bank_write(const BankRegister& bank, std::uint8_t value);
// Failure::chip where the chip does not follow.
void set_address_state(Flash& flash, const AddressState& state);

// Runs `work` with three-byte addresses in bank 0, and puts the chip's state back. Makers differ in which
// of their commands for OTP and the unique ID follow the mode; none does anything odd in that state.
void with_plain_addresses(Flash& flash, const std::function<void()>& work);

}  // namespace flashtool
