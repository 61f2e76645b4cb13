#include "chip/part.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>

#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

bool reads_in(const Part& part, IoMode a, IoMode b) {
    return std::ranges::any_of(part.reads,
                               [&](const ReadCommand& read) { return read.mode == a || read.mode == b; });
}

}  // namespace

const StatusBit* StatusLayout::find(std::string_view name) const {
    const auto bit = std::ranges::find_if(
        bits, [&](const StatusBit& each) { return equal_ignoring_case(each.name, name); });
    return bit != bits.end() ? &*bit : nullptr;
}

StatusWord StatusLayout::mask(std::string_view name) const {
    const StatusBit* bit = find(name);
    return bit != nullptr ? bit->mask() : 0;
}

StatusWord StatusLayout::mask(BitAccess access) const {
    StatusWord word = 0;
    for (const StatusBit& bit : bits) word |= bit.access == access ? bit.mask() : 0;
    return word;
}

bool has(const Part& part, Feature feature) {
    switch (feature) {
        case Feature::erase: return part.write_refusal.empty() && (!part.erases.empty() || part.chip_erase);
        case Feature::dual: return reads_in(part, IoMode::dual_output, IoMode::dual_io);
        case Feature::quad: return reads_in(part, IoMode::quad_output, IoMode::quad_io) && part.quad_enable;
        case Feature::status_write: return !part.disputed.contains(feature);
        case Feature::otp: return part.otp.has_value();
        case Feature::protection: return part.protection && !part.protection->rows.empty();
    }
    return false;
}

void require(const Part& part, Feature feature) {
    static constexpr std::array names{"erase commands",   "dual reads",    "quad reads",
                                      "protection table", "status writes", "OTP registers"};
    if (has(part, feature)) return;
    const char* name = names.at(static_cast<std::size_t>(feature));
    if (part.disputed.contains(feature)) {
        throw Error(Failure::link,
                    fmt::format("the chip may be a {}, and these differ in their {}",
                                join(part.candidates, " or "), name),
                    "read the marking on the chip, and name it with --chip");
    }
    throw Error(Failure::refused,
                feature == Feature::erase && !part.write_refusal.empty()
                    ? fmt::format("the {} cannot be written: {}", part.name, part.write_refusal)
                    : fmt::format("the {} has no {} that flashtool knows of", part.name, name),
                "if its datasheet says otherwise, describe the part in a --chipdb file");
}

const OtpRegister& otp_register(const Part& part, unsigned number, Range range) {
    require(part, Feature::otp);
    std::vector<std::string> numbers;
    for (const OtpRegister& each : part.otp.value().registers) {
        numbers.push_back(std::to_string(each.number));
        if (each.number != number) continue;
        if (contains({0, each.range.length}, range)) return each;
        throw Error(
            Failure::usage,
            fmt::format("{} bytes at {:#x} do not fit OTP register {} of the {}, which holds {} bytes",
                        range.length, range.offset, number, part.name, each.range.length),
            "check the offset and the length");
    }
    throw Error(Failure::usage, fmt::format("the {} has no OTP register {}", part.name, number),
                "it has " + join(numbers));
}

void name_otp_locks(Part& part) {
    if (!part.otp) return;
    StatusLayout& layout = part.status;
    for (const OtpRegister& each : part.otp->registers) {
        const unsigned position = std::countr_zero(each.lock);
        if (position / 8 != 1 || std::ranges::count(layout.bits, position, &StatusBit::position) != 0)
            continue;
        if (layout.registers.size() == 1) layout.registers.push_back({.name = "SR2", .read_opcode = 0x35});
        layout.bits.push_back({part.otp->shared_erase ? "LB" : fmt::format("LB{}", each.number), position,
                               BitAccess::one_time});
    }
}

Range erase_unit(const EraseCommand& command, std::uint64_t address) {
    const Range block{align_down(address, command.size), command.size};
    for (const Range region : command.regions) {
        if (contains(region, {address, 1})) return intersect(region, block);
    }
    return command.regions.empty() ? block : Range{};
}

std::optional<Range> protected_range(const Protection& protection, StatusWord status) {
    const auto row = std::ranges::find(protection.rows, status & protection.mask, &ProtectionRow::value);
    if (row != protection.rows.end()) return row->range;
    return (status & protection.level_mask) == 0 ? std::optional(Range{}) : std::nullopt;
}

}  // namespace flashtool
