// Where a reply to 9Fh ends.
#pragma once

#include <algorithm>

#include "flashtool/types.hpp"

namespace flashtool {

// Any 7Fh bytes, the maker's byte, and two for the device; PMC (7F 9D) has one. Past those, some parts leave
// MISO floating.
inline ByteView jedec_id_in(ByteView reply) {
    constexpr std::uint8_t continuation = 0x7F;
    constexpr std::uint8_t pmc = 0x9D;
    std::size_t maker = 0;
    while (maker + 3 < reply.size() && reply[maker] == continuation) ++maker;
    return reply.first(std::min(reply.size(), maker + (maker == 1 && reply[maker] == pmc ? 2 : 3)));
}

}  // namespace flashtool
