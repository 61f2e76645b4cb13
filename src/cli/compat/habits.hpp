// The flashtool command for what was typed in the manner of flashrom or iceprog.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "flashtool/error.hpp"

namespace flashtool::cli {

// Empty unless `words` are a command line of one of them. `own` are flashtool's options that came with them.
std::optional<Error> explain_habit(const std::vector<std::string>& words,
                                   const std::vector<std::string>& own);

// For one of their options after a command of flashtool's; empty for any other.
std::string hint_for_foreign_option(const std::string& name);

}  // namespace flashtool::cli
