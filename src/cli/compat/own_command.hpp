// The flashtool command for what was typed in the manner of flashrom or iceprog.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/wording.hpp"
#include "flashtool/error.hpp"

namespace flashtool::cli {

struct FlashromRequest;
struct IceprogRequest;

// Without the options for the adapter and the chip. Empty where no single command does the same.
CommandLine own_command(const FlashromRequest& request);
CommandLine own_command(const IceprogRequest& request);

// Empty unless `words` are a command line of one of them. `own` are flashtool's options that came with them.
std::optional<Error> suggest_own_command(const std::vector<std::string>& words,
                                         const std::vector<std::string>& own);

// For one of their options after a command of flashtool's; empty for any other.
std::string hint_for_foreign_option(const std::string& name);

}  // namespace flashtool::cli
