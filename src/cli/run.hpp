// The command line, from arguments to exit code.
#pragma once

#include <string>
#include <vector>

namespace flashtool::cli {

int run(const std::vector<std::string>& words);

}  // namespace flashtool::cli
