// An operation as whole bytes, for controllers that shift nothing smaller.
#pragma once

#include "bus/op.hpp"

namespace flashtool {

struct BytePhases {
    Bytes narrow;          // Sent on one lane,
    Bytes wide;            // then on the data lanes;
    std::size_t skip = 0;  // then read and dropped, for dummy clocks during which the lanes turn round.
};

// Empty where the phases do not fall on byte boundaries, or their lanes cannot be told apart so.
std::optional<BytePhases> byte_phases(const Op& op);

// Bus::duration(), given the time of a byte on one lane and on the data lanes of `op`.
Duration wire_time(const Op& op, Duration command_byte, Duration data_byte);
// How many bytes a continuous register read needs in order to last for `op.spread`.
std::size_t spread_bytes(const Op& op, Duration byte_time);
// Appends `count` bytes of `readings`, evenly spaced, the last among them.
void decimate(ByteView readings, std::size_t count, Bytes& out);

// --pins on such a controller can only say that IO2 and IO3 are wired.
bool declares_quad(std::string_view pins, std::string_view adapter);

}  // namespace flashtool
