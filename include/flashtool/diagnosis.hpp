// What Programmer::doctor() and Programmer::selftest() find.
#pragma once

#include <optional>

#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

enum class Verdict { pass, skip, warn, fail };

/// "pass", "skip", "warn" or "fail".
FLASHTOOL_API std::string_view to_string(Verdict verdict);

/// The checks that a program may want to pick out.
enum class Check { other, adapter, chip, voltage, clock, dual, quad, protection };

struct Finding {
    std::string name;
    Verdict verdict = Verdict::pass;
    std::string detail;
    std::string hint;                 ///< What to check or try.
    Failure failure = Failure::chip;  ///< Of a Verdict::fail.
    std::optional<Duration> measured;
    Timing expected;  ///< Beside `measured`.
    Check check = Check::other;
};

using Findings = std::vector<Finding>;

inline Finding failed(std::string name, const Error& error) {
    return {std::move(name), Verdict::fail, error.what(), error.hint(), error.failure(), {}, {}};
}

struct ClockTrial {
    Hertz clock = 0;
    std::uint64_t bits = 0;
    std::uint64_t wrong_bits = 0;  ///< With MISO sampled on the rising edge of SCK, as usual.
    std::optional<std::uint64_t> wrong_bits_on_falling_edge;  ///< Where the adapter can sample there.

    [[nodiscard]] bool clean() const { return wrong_bits == 0 || wrong_bits_on_falling_edge == 0U; }
};

struct Diagnosis {
    Findings findings;               ///< They end at a failure that leaves nothing more to learn.
    std::vector<ClockTrial> clocks;  ///< Fastest first.
    std::optional<Hertz> clean_clock;
};

struct SelftestOptions {
    bool destructive = false;  ///< Also programs and erases all of the array, and then restores it.
    bool chip_erase = false;
    bool unprotect = false;
};

/// Throws Failure::usage for options that do not go together, as Programmer::selftest() would.
FLASHTOOL_API void check_options(const SelftestOptions& options);

}  // namespace flashtool
