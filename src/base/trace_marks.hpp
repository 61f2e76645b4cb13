// How each kind of trace starts, which tells it from a file that must not be replaced.
#pragma once

#include <string_view>

namespace flashtool {

inline constexpr std::string_view text_trace_mark = "# seconds, clock";
inline constexpr std::string_view vcd_trace_mark = "$timescale";

}  // namespace flashtool
