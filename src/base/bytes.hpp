// Runs of bytes, and the numbers in them.
#pragma once

#include <algorithm>

#include "flashtool/types.hpp"

namespace flashtool {

inline constexpr std::uint8_t erased_byte = 0xFF;

inline bool all_are(ByteView bytes, std::uint8_t value) {
    return std::ranges::all_of(bytes, [value](std::uint8_t byte) { return byte == value; });
}

// What MISO gives when no chip drives it: all ones, or all zeros.
inline bool may_be_silence(ByteView bytes) {
    return all_are(bytes, 0xFF) || all_are(bytes, 0x00);
}

// Both take up to eight bytes.
constexpr std::uint64_t big_endian(ByteView bytes) {
    std::uint64_t value = 0;
    for (const std::uint8_t byte : bytes) value = value << 8 | byte;
    return value;
}
constexpr std::uint64_t little_endian(ByteView bytes) {
    std::uint64_t value = 0;
    for (std::size_t n = bytes.size(); n-- > 0;) value = value << 8 | bytes[n];
    return value;
}

// Both append the low `count` bytes of `value`.
inline void append_big_endian(Bytes& bytes, std::uint64_t value, std::size_t count) {
    while (count-- > 0) bytes.push_back(static_cast<std::uint8_t>(value >> 8 * count));
}
inline void append_little_endian(Bytes& bytes, std::uint64_t value, std::size_t count) {
    for (std::size_t n = 0; n < count; ++n) bytes.push_back(static_cast<std::uint8_t>(value >> 8 * n));
}

}  // namespace flashtool
