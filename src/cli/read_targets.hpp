// The files that `read` is to make: FILE, FILE@OFFSET and --region NAME:FILE.
#pragma once

#include "cli/invocation.hpp"
#include "flashtool/dump_file.hpp"

namespace flashtool::cli {

struct ReadTarget {
    std::string path;
    std::optional<std::string> region;  // Unset: all that the options choose.
    OutputFormat format = OutputFormat::bin;
};

// Those of single regions come first. It takes the files out of `options.regions`, and puts the @OFFSET into
// `options`. Failure::usage.
std::vector<ReadTarget> read_targets(Invocation& call, ImageOptions& options);

}  // namespace flashtool::cli
