// What a journal holds, and its file format.
#pragma once

#include <string>

#include "memory/saved_settings.hpp"

namespace flashtool {

inline constexpr std::uint64_t sample_bytes = 32;

struct ContentSample {
    std::uint64_t offset = 0;
    std::string digest;
    bool operator==(const ContentSample&) const = default;
};

using Fingerprint = std::vector<ContentSample>;

struct JournalRecord {
    Bytes type_id;    // As in ChipIdentity.
    Bytes unique_id;  // Empty where the chip has none.
    std::string part;
    std::string socket;
    std::uint64_t unix_time = 0;

    Image contents;
    SavedSettings settings;
    Fingerprint fingerprint;
    std::string chip_select;  // Empty where the socket has only one, and in formats 1 to 3.

    [[nodiscard]] bool empty() const {
        return contents.empty() && settings.otp.empty() && !settings.has_registers();
    }
    bool operator==(const JournalRecord&) const = default;
};

Bytes encode_journal(const JournalRecord& record);
// Failure::usage for a damaged journal, or one of a later format.
JournalRecord decode_journal(ByteView file);

}  // namespace flashtool
