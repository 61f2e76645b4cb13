// The words that options take, for the command line and for Python alike. Mistakes are Failure::usage.
#pragma once

#include "flashtool/image_file.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

std::vector<IoMode> parse_io(const std::string& text);
PageMode parse_page_mode(const std::string& text);
double parse_voltage(const std::string& text);
char parse_channel(const std::string& text);
std::optional<Hertz> parse_clock(const std::string& text);  // Empty for "auto".
LayoutFrom parse_layout_from(const std::string& text);
StatusLock parse_status_lock(const std::string& text);

// The defaults, with FLASHTOOL_ADAPTER and FLASHTOOL_VOLTAGE where they are set.
Options options_from_environment();

}  // namespace flashtool
