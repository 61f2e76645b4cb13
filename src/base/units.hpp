// Sizes, rates, times and hex, to and from text. Parsers throw Failure::usage.
#pragma once

#include <optional>
#include <string>

#include "flashtool/types.hpp"

namespace flashtool {

inline constexpr std::uint64_t KiB = 1024;
inline constexpr std::uint64_t MiB = 1024 * KiB;
inline constexpr std::uint64_t GiB = 1024 * MiB;
inline constexpr Hertz kHz = 1000;
inline constexpr Hertz MHz = 1000 * kHz;

// 4096, 0x1000, 1000h, 4K, 4KiB, 1M: K, M and G are binary.
std::uint64_t parse_size(std::string_view text);
// 15MHz, 7.5M, 500kHz, or a number of hertz.
Hertz parse_frequency(std::string_view text);
// 30us, 2.6ms, 8s. The unit is required.
Duration parse_duration(std::string_view text);
// Pairs of hex digits; spaces and a 0x before a group are allowed.
Bytes parse_hex(std::string_view text);
// "1-1-4" and the like.
std::optional<IoMode> parse_io_mode(std::string_view text);

std::string format_size(std::uint64_t bytes);  // "4 KiB", "1.5 MiB", "300 bytes"
std::string format_frequency(Hertz rate);      // "7.5 MHz"
std::string format_duration(Duration time);    // "2.6 ms"
std::string format_hex(ByteView bytes);        // "CD6014"
std::string_view to_string(Phase phase);       // "erase"
std::string_view to_string(IoMode mode);       // "1-1-4"
std::string_view describe(IoMode mode);        // "quad output (1-1-4)"

inline Duration steady_now() {
    return std::chrono::steady_clock::now().time_since_epoch();
}
constexpr double seconds(Duration time) {
    return std::chrono::duration<double>(time).count();
}
constexpr Duration scaled(Duration time, double factor) {
    return std::chrono::duration_cast<Duration>(time * factor);
}

}  // namespace flashtool
