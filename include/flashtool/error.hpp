// The exceptions that flashtool throws.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "flashtool/types.hpp"

namespace flashtool {

/// What went wrong. The values are the command's exit codes.
enum class Failure {
    internal = 1,     ///< A fault in flashtool.
    usage = 2,        ///< Bad arguments or a bad file; the chip is untouched.
    adapter = 3,      ///< The adapter is absent, forbidden, busy, ambiguous or lost.
    link = 4,         ///< No chip, an unknown chip, or an unreliable link.
    refused = 5,      ///< Protected, locked, wrong voltage, or irreversible; the chip is untouched.
    mismatch = 6,     ///< Contents differ.
    chip = 7,         ///< The chip failed or never became ready.
    incomplete = 8,   ///< As `usage` or `refused`, but after the chip had been changed.
    cancelled = 128,  ///< Stopped at a safe point on request. The command adds the signal's number.
};

enum class MismatchKind { blank, one_bit, only_1_to_0, only_0_to_1, mixed };

/// How the chip's contents differ from what was expected.
struct MismatchDetails {
    std::uint64_t bytes = 0;    ///< How many differ.
    std::vector<Range> ranges;  ///< The first runs of differing bytes, 16 at most.
    std::vector<Range> pages;   ///< Every run of 256-byte pages that holds a difference.
    std::string pattern;  ///< `kind` in words: "blank", "one bit", "only 1 to 0", "only 0 to 1" or "mixed".
    MismatchKind kind = MismatchKind::mixed;
};

/// `what()` names the cause, and `hint()` the next thing to try, both in the terms of this library. A copy
/// loses nothing.
class FLASHTOOL_API Error : public std::runtime_error {
public:
    Error(Failure failure, const Phrase& cause, const Phrase& hint);

    [[nodiscard]] Failure failure() const noexcept;
    [[nodiscard]] const std::string& hint() const noexcept;
    /// The same two as data, for a front end with a Wording of its own.
    [[nodiscard]] const Phrase& cause() const noexcept;
    [[nodiscard]] const Phrase& remedy() const noexcept;
    /// Null unless this is a Mismatch, or a copy of one.
    [[nodiscard]] const MismatchDetails* mismatch() const noexcept;

    /// The same failure, with its mismatch, in other words.
    [[nodiscard]] Error reworded(const Phrase& cause, const Phrase& hint) const;
    /// With plain text, so that what() and hint() are in the terms of `wording`.
    [[nodiscard]] Error worded(const Wording& wording) const;
    /// Throws a copy: a Mismatch, if it is one.
    [[noreturn]] void rethrow() const;

protected:
    Error(const Phrase& cause, const Phrase& hint, MismatchDetails details);

private:
    struct Contents;
    std::shared_ptr<const Contents> contents_;
};

/// The Error for Failure::mismatch when it comes from comparing contents.
class FLASHTOOL_API Mismatch : public Error {
public:
    using Details = MismatchDetails;

    Mismatch(const Phrase& cause, const Phrase& hint, Details details)
        : Error(cause, hint, std::move(details)) {}

    [[nodiscard]] const Details& details() const noexcept { return *mismatch(); }
};

}  // namespace flashtool
