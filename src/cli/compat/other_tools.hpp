// The command lines of other programs. Each takes the arguments and gives that program's exit code.
#pragma once

#include <string>
#include <vector>

namespace flashtool::cli {

using OtherTool = int (*)(const std::vector<std::string>& words);

int run_as_flashrom(const std::vector<std::string>& words);
int run_as_iceprog(const std::vector<std::string>& words);

// Null for any other name.
inline OtherTool other_tool(std::string_view name) {
    if (name == "flashrom") return run_as_flashrom;
    return name == "iceprog" ? run_as_iceprog : nullptr;
}

}  // namespace flashtool::cli
