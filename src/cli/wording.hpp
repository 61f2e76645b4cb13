// Settings and actions as the command line names them.
#pragma once

#include "flashtool/options.hpp"
#include "flashtool/phrase.hpp"

namespace flashtool::cli {

// The words after "flashtool".
using CommandLine = std::vector<std::string>;

// With "flashtool" before it, and quotes where a shell needs them.
std::string for_shell(const CommandLine& line);
// Adds the options that pick the adapter and the chip of `options`.
CommandLine reaching_chip(CommandLine line, const Options& options);

// "--clock 15MHz"
std::string as_option(const SettingUse& use);
// A suggested command reaches the chip as `options` do, so that it cannot land on another adapter.
Wording command_wording(const Options& options);
// For one socket of a job: the job's keys, but for the options `given` to `flashtool run`, which override
// them.
Wording job_wording(const Options& socket, const Options& given);

}  // namespace flashtool::cli
