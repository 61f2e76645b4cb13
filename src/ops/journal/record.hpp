// What a journal holds, and its file format.
#pragma once

#include "chip/part.hpp"

namespace flashtool {

inline constexpr std::uint64_t sample_bytes = 32;

struct ContentSample {
    std::uint64_t offset = 0;
    std::string digest;
    bool operator==(const ContentSample&) const = default;
};

using Fingerprint = std::vector<ContentSample>;

struct JournalRecord {
    Bytes jedec_id;
    Bytes unique_id;  // Empty where the chip has none.
    std::string part;
    std::string socket;
    std::uint64_t unix_time = 0;

    Image contents;
    // The status bits to put back, and whether only their volatile copies were changed.
    StatusWord status_mask = 0;
    StatusWord status_value = 0;
    bool status_volatile = false;
    // The state of the block locks to put back, as save_block_locks() gives it.
    Bytes block_locks;
    Image otp;  // At the addresses of the OTP commands.
    std::optional<AddressState> address_state;
    Fingerprint fingerprint;
    std::string chip_select;  // As in BusFacts. Empty too in formats 1 to 3.

    [[nodiscard]] bool has_settings() const {
        return status_mask != 0 || !block_locks.empty() || address_state;
    }
    [[nodiscard]] bool empty() const { return contents.empty() && otp.empty() && !has_settings(); }
    bool operator==(const JournalRecord&) const = default;
};

Bytes encode_journal(const JournalRecord& record);
// Failure::usage for a damaged journal, or one of a later format.
JournalRecord decode_journal(ByteView file);

}  // namespace flashtool
