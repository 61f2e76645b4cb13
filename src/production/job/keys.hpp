// Settings as a job file names them.
#pragma once

#include <optional>

#include "flashtool/error.hpp"

namespace flashtool {

// "`clock = "15MHz"` in [adapter]". Empty where a job has no key for it.
std::optional<std::string> as_job_key(const SettingUse& use);

// Names each setting that has a key by that, and leaves the rest to the command line.
Error with_job_keys(const Error& error);

}  // namespace flashtool
