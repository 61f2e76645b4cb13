// OTP registers: small memories beside the array. Some can be erased until they are locked.
#pragma once

#include "flashtool/registers.hpp"
#include "memory/saved_settings.hpp"
#include "nor/flash.hpp"

namespace flashtool {

Bytes read_otp(Flash& flash, unsigned number);

struct OtpPlan {
    std::vector<unsigned> erases;
    std::map<unsigned, Bytes> wanted;  // The whole of each register that is erased or changes.
    Image neighbours;                  // What the erases take beside the new bytes, as a journal keeps it.
};

// Only reads. Failure::refused for a register that would have to change but is locked, or cannot be erased.
OtpPlan plan_otp(Flash& flash, const OtpContents& contents, const OtpOptions& options);
// Keeps the neighbours, and verifies. Its errors show no byte of the contents.
void write_otp(Flash& flash, SettingsJournal& journal, const OtpPlan& plan);
// Puts a journal's OTP bytes back, and drops them from it.
void restore_otp(Flash& flash, SettingsJournal& journal, std::string_view journals_part);

}  // namespace flashtool
