#include "adapter/byte_phases.hpp"

#include <fmt/format.h>

#include <set>

#include "base/bytes.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

// The longest status write has four bytes. An even number, since some chips answer 05h with two bytes in
// turn.
constexpr int padding_bytes = 4;

}  // namespace

std::optional<BytePhases> byte_phases(const Op& op) {
    const Lanes widest = std::max(op.opcode_lanes, op.data_lanes);
    const bool wide_address = op.address_lanes != Lanes::one;
    if (wide_address && op.address_lanes != widest) return std::nullopt;
    // The mode byte is sent whole, taking its rest from the dummy clocks.
    const unsigned gap_bits = (op.mode_clocks + op.dummy_clocks) * width(op.address_lanes);
    const unsigned mode_bytes = (op.mode_clocks * width(op.address_lanes) + 7) / 8;
    if (gap_bits % 8 != 0) return std::nullopt;

    BytePhases phases;
    if (op.opcode) (op.opcode_lanes == Lanes::one ? phases.narrow : phases.wide).push_back(*op.opcode);
    Bytes& header = wide_address ? phases.wide : phases.narrow;
    append_big_endian(header, op.address, op.address_bytes);
    for (unsigned n = 0; n < mode_bytes; ++n) header.push_back(n == 0 ? op.mode : 0xFF);
    const std::size_t dummy_bytes = gap_bits / 8 - mode_bytes;
    if (op.data_lanes == Lanes::one) {
        header.insert(header.end(), dummy_bytes, 0xFF);
    } else {
        phases.skip = dummy_bytes * width(op.data_lanes) / width(op.address_lanes);
    }
    Bytes& data = widest == Lanes::one ? phases.narrow : phases.wide;
    data.insert(data.end(), op.out.begin(), op.out.end());
    if (op.padded) data.insert(data.end(), padding_bytes, 0x00);
    return phases;
}

Duration wire_time(const Op& op, Duration command_byte, Duration data_byte) {
    const auto bytes = static_cast<std::int64_t>(op.out.size() + op.in);
    return (1 + op.address_bytes + (op.padded ? padding_bytes : 0)) * command_byte +
           std::max(op.spread, bytes * data_byte) + op.wait;
}

std::size_t spread_bytes(const Op& op, Duration byte_time) {
    return std::max<std::size_t>(op.in, op.spread / byte_time);
}

void decimate(ByteView readings, std::size_t count, Bytes& out) {
    if (count == readings.size()) {
        out.insert(out.end(), readings.begin(), readings.end());
        return;
    }
    for (std::size_t n = 1; n <= count; ++n) out.push_back(readings[readings.size() * n / count - 1]);
}

bool declares_quad(std::string_view pins, std::string_view adapter) {
    std::set<std::string> roles;
    for (const std::string_view item : split_text(pins, ","))
        roles.insert(lower(trim(item.substr(0, item.find('=')))));
    if (roles.empty() || roles == std::set<std::string>{"io2", "io3"}) return !roles.empty();
    throw Error(Failure::usage, fmt::format("the pins of {} are fixed", adapter),
                phrase("use {} to say that those two are wired, or leave out {}",
                       SettingUse{Setting::pins, "io2,io3"}, Setting::pins));
}

}  // namespace flashtool
