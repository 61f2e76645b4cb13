#include "memory/saved_settings.hpp"

namespace flashtool {

void SettingsJournal::keep_address_state(const AddressState& state) {
    SavedSettings saved = settings();
    if (!saved.address_state) saved.address_state = state;
    replace_settings(std::move(saved));
}

void SettingsJournal::keep_status(std::uint64_t mask, std::uint64_t value, bool volatile_only) {
    SavedSettings saved = settings();
    saved.status_volatile = volatile_only && (saved.status_mask == 0 || saved.status_volatile);
    saved.status_value = (saved.status_value & saved.status_mask) | (value & mask & ~saved.status_mask);
    saved.status_mask |= mask;
    replace_settings(std::move(saved));
}

void SettingsJournal::keep_block_locks(Bytes locks) {
    SavedSettings saved = settings();
    if (saved.block_locks.empty()) saved.block_locks = std::move(locks);
    replace_settings(std::move(saved));
}

void SettingsJournal::keep_otp(Image contents) {
    SavedSettings saved = settings();
    if (saved.otp.empty()) saved.otp = std::move(contents);
    replace_settings(std::move(saved));
}

void SettingsJournal::drop_registers() {
    if (settings().has_registers()) replace_settings({.otp = settings().otp});
}

void SettingsJournal::drop_otp() {
    SavedSettings saved = settings();
    saved.otp.clear();
    replace_settings(std::move(saved));
}

}  // namespace flashtool
