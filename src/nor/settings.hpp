// Lasting changes to status bits, protection and OTP locks, by their names.
#pragma once

#include "flashtool/registers.hpp"
#include "memory/saved_settings.hpp"
#include "nor/flash.hpp"

namespace flashtool {

// Failure::usage for a name or a value that the part does not have.
StatusBits resolve_settings(const Part& part, const std::vector<StatusSetting>& settings);
void set_status_bits(Flash& flash, SettingsJournal& journal, StatusBits bits, const StatusOptions& options);
void set_protection(Flash& flash, SettingsJournal& journal, Range range, const ProtectOptions& options);

// The numbers of the registers that locking `target` locks.
std::vector<unsigned> registers_locked_with(const Part& part, const OtpRegister& target);

// For a chip off the reel.
FinalSteps final_steps(const Part& part, const FinalSettings& settings);
// It changes nothing.
void check_final_settings(Flash& flash, const FinalSettings& settings, bool permanent);
void apply_final_settings(Flash& flash, SettingsJournal& journal, const FinalSettings& settings,
                          bool permanent);

}  // namespace flashtool
