// Writing the status registers. Every guard on their bits is enforced here.
#pragma once

#include "nor/flash.hpp"

namespace flashtool {

// Told the stored bits that a write carries along, before it is sent: a torn write can lose them.
using KeepStatus = std::function<void(StatusWord mask, StatusWord value)>;

struct StatusWrite {
    bool volatile_only = false;
    bool permanent = false;  // Allows what can never be undone, and setting a bit whose meaning is unknown.
    bool restores = false;   // The value was read from this chip, so its unknown bits are harmless.
    KeepStatus keep;
    bool temporary =
        restores;  // The same call takes it back, or it takes another back, so the chip counts as unchanged.
};

// For a change that is taken back soon: it spares the stored bits where the part can.
inline StatusWrite temporary_write(const Part& part) {
    return {.volatile_only = part.status.has_volatile_write, .temporary = true};
}

// The bits that can change while those of `mask` are written.
StatusWord bits_at_risk(const StatusLayout& layout, StatusWord mask);

// Only reads, but may find that the chip has a second register. Throws what write_status() would throw
// before it changes anything.
void check_status_write(Flash& flash, StatusWord mask, StatusWord value, StatusWrite how = {});

// Throws Failure::refused where SRP0 and a low WP# pin lock the registers. It leaves every bit as it is.
void require_wp_high(Flash& flash);

// Sets the volatile bits again that a stored write, cut short, has left cleared.
void restore_volatile_bits(Flash& flash);

// Sets the bits of `mask` as in `value`, keeps the rest and reads all back.
// Failure::refused names the bit or pin in the way.
void write_status(Flash& flash, StatusWord mask, StatusWord value, StatusWrite how = {});

}  // namespace flashtool
