// Values that every part of the interface shares.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "flashtool/phrase.hpp"

namespace flashtool {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using Duration = std::chrono::nanoseconds;
using Hertz = std::uint32_t;

/// How long a chip stays busy.
struct Timing {
    Duration typical{};
    Duration worst{};
    bool operator==(const Timing&) const = default;
};

/// Addresses on the chip, in bytes.
struct Range {
    std::uint64_t offset = 0;
    std::uint64_t length = 0;

    [[nodiscard]] constexpr std::uint64_t end() const { return offset + length; }
    [[nodiscard]] constexpr bool empty() const { return length == 0; }
    bool operator==(const Range&) const = default;
};

/// Bytes and their place on the chip.
struct Segment {
    std::uint64_t offset = 0;
    Bytes data;

    [[nodiscard]] Range range() const { return {offset, data.size()}; }
    bool operator==(const Segment&) const = default;
};

/// Segments in ascending order that do not overlap. The gaps keep what the chip holds.
using Image = std::vector<Segment>;

/// Lanes used for opcode, address and data: 1-1-1, 1-1-2, 1-2-2, 1-1-4 and 1-4-4.
enum class IoMode : std::uint8_t { single, dual_output, dual_io, quad_output, quad_io };

enum class Phase { wait, read, compare, erase, program, verify };

struct Progress {
    Phase phase = Phase::wait;
    std::uint64_t done = 0;   ///< Bytes; milliseconds in Phase::wait.
    std::uint64_t total = 0;  ///< 0 where the end is unknown.
};

enum class Severity { detail, notice, warning };

/// Each is optional, and is called on the thread that called flashtool.
struct Callbacks {
    std::function<void(const Progress&)> progress;
    std::function<void(Severity, std::string_view)> message;
    /// Polled at safe points. Once it returns true, the call tidies up and throws Failure::cancelled.
    std::function<bool()> cancelled;
    /// How messages and findings name settings and actions.
    Wording wording = {};
};

}  // namespace flashtool
