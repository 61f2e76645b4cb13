// Settings and actions as a C++ caller knows them.
#pragma once

#include "flashtool/phrase.hpp"

namespace flashtool {

std::string in_library_terms(const SettingUse& use);
std::string in_library_terms(const ActionUse& use);

}  // namespace flashtool
