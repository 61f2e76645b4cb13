// Settings and actions as a C++ caller knows them.
#pragma once

#include "flashtool/phrase.hpp"

namespace flashtool {

// "usb_port", "no_verify": what the front ends make their own names of.
std::string_view keyword_of(Setting setting);

std::string in_library_terms(const SettingUse& use);
std::string in_library_terms(const ActionUse& use);

}  // namespace flashtool
