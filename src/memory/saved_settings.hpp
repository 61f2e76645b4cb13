// What a kind of memory keeps in the journal beside the array's bytes, until it is back on the chip.
#pragma once

#include <optional>

#include "flashtool/types.hpp"

namespace flashtool {

// What a chip makes of an address just now.
struct AddressState {
    bool four_bytes = false;
    std::optional<std::uint8_t> bank;  // The register, where the part has one and needs it.
    bool operator==(const AddressState&) const = default;
};

// The journal stores these, and only the kind that has saved them knows what they mean.
struct SavedSettings {
    // The status bits to put back, and whether only their volatile copies were changed.
    std::uint64_t status_mask = 0;
    std::uint64_t status_value = 0;
    bool status_volatile = false;
    Bytes block_locks;
    std::optional<AddressState> address_state;
    Image otp;  // At the addresses of the OTP commands.

    [[nodiscard]] bool has_registers() const {
        return status_mask != 0 || !block_locks.empty() || address_state;
    }
    bool operator==(const SavedSettings&) const = default;
};

class SettingsJournal {
public:
    virtual ~SettingsJournal() = default;

    [[nodiscard]] virtual const SavedSettings& settings() const = 0;

    // Each is synced to disk when it returns. What was recorded first stays, since it is the original.
    void keep_address_state(const AddressState& state);
    void keep_status(std::uint64_t mask, std::uint64_t value, bool volatile_only);
    void keep_block_locks(Bytes locks);
    void keep_otp(Image contents);
    void drop_registers();
    void drop_otp();

private:
    // Failure::usage where it cannot be stored.
    virtual void replace_settings(SavedSettings settings) = 0;
};

}  // namespace flashtool
