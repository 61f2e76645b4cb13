// What the command lines of flashrom and iceprog have in common.
#pragma once

#include <getopt.h>

#include "cli/terminal/console.hpp"
#include "flashtool/adapters.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {

struct GivenOption {
    int code = 0;      // As getopt_long() gives it.
    std::string name;  // "-w", "--ifd"
    std::string value;
};

struct ScannedWords {
    std::vector<GivenOption> options;
    std::vector<std::string> operands;
};

// Splits `words` as both tools do, with getopt_long(). An unknown option is Failure::usage.
ScannedWords scan_words(const std::string& tool, std::vector<std::string> words,
                        const std::string& short_options, std::vector<option> long_options);

Error unsupported(const std::string& what, std::string hint);

// Decimal, hex after 0x, or octal after 0, as both tools read numbers. Empty for anything else.
std::optional<std::uint32_t> c_number(std::string_view text);

// Those of the adapters that `options` allows for which `fits` holds; never none. `asked` names them in the
// error.
std::vector<AdapterInfo> matching_adapters(const AdapterOptions& options, const std::string& asked,
                                           const std::function<bool(const AdapterInfo&)>& fits);
// Failure::adapter where there are several.
AdapterInfo the_only_adapter(const std::vector<AdapterInfo>& adapters, const std::string& how_to_choose);

// Opens the adapter, and warns if it is the simulator, since a script may take it for a board.
Programmer open_programmer(const Options& options, const Wording& wording, Console& console,
                           const std::function<void(Severity, std::string_view)>& message);

// The library would suggest `flashtool write`, which knows nothing of this command's offset or regions.
void verify_for_other_tool(Programmer& programmer, const Image& image, const char* hint);

}  // namespace flashtool::cli
