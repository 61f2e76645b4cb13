// Settings and actions as the command line names them.
#pragma once

#include "flashtool/options.hpp"
#include "flashtool/phrase.hpp"

namespace flashtool::cli {

// "--clock 15MHz"
std::string as_option(const SettingUse& use);
// A suggested command reaches the chip as `options` do, so that it cannot land on another adapter.
Wording command_wording(const Options& options);

}  // namespace flashtool::cli
