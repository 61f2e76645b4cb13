// The files that one command reads and writes, kept apart so that no output replaces an input.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "flashtool/options.hpp"

namespace flashtool::cli {

// Each call is Failure::usage where it would make an output the same file as an input or another output, by
// whatever name or link. Call it before anything is written. "-" is standard input or output.
class NamedFiles {
public:
    void add_input(const std::filesystem::path& path);
    // `what` names it in the error: "--trace".
    void add_output(const std::filesystem::path& path, const std::string& what);
    // The chip files, profiles and simulated chip that a Programmer would open, and its trace.
    void add_files_of(const Options& options);

private:
    struct Output {
        std::filesystem::path path;
        std::string what;
    };

    std::vector<std::filesystem::path> inputs_;
    std::vector<Output> outputs_;
};

// `path`, or else the first of PATH.1, PATH.2 and so on at which no file would be lost.
std::string unused_name(const std::string& path);

// Whether writing to `path` would reach a terminal. "-" is standard output.
bool is_terminal(const std::string& path);
// For a file of raw bytes: Failure::usage if it would.
void refuse_terminal(const std::string& path);

// Which of the standard streams would get mixed with a file that is written to `path`.
struct MixedStreams {
    bool output = false;
    bool error = false;
};
MixedStreams streams_leading_to(const std::string& path);

}  // namespace flashtool::cli
