// The command line, from arguments to exit code.
#pragma once

#include <string>
#include <vector>

namespace flashtool::cli {

// `program` is the name that it was started under.
int run(const std::string& program, const std::vector<std::string>& words);

}  // namespace flashtool::cli
