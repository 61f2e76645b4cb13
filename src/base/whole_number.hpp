// Reading a number that fills its text.
#pragma once

#include <charconv>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string_view>

namespace flashtool {

// Empty unless `digits` holds digits alone, and their value fits.
template <std::unsigned_integral Number = std::uint64_t>
std::optional<Number> whole_number(std::string_view digits, int base = 10) {
    Number value = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value, base);
    if (error != std::errc{} || end != digits.end()) return std::nullopt;
    return value;
}

}  // namespace flashtool
