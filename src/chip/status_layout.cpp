#include "chip/status_layout.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/text.hpp"

namespace flashtool {

bool StatusBit::is_called(std::string_view text) const {
    return equal_ignoring_case(name, text) || (!text.empty() && equal_ignoring_case(usual_name, text));
}

const StatusBit* StatusLayout::find(std::string_view name) const {
    const auto bit = std::ranges::find_if(bits, [&](const StatusBit& each) { return each.is_called(name); });
    return bit != bits.end() ? &*bit : nullptr;
}

const StatusBit* StatusLayout::at(unsigned position) const {
    const auto bit = std::ranges::find(bits, position, &StatusBit::position);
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

StatusWord StatusLayout::named_bits() const {
    StatusWord word = 0;
    for (const StatusBit& bit : bits) word |= bit.mask();
    return word;
}

StatusWord StatusLayout::reachable_bits() const {
    StatusWord word = 0;
    for (unsigned n = 0; n < registers.size(); ++n)
        word |= n < longest || registers[n].write_opcode ? register_bits(n) : 0;
    for (const StatusBit& bit : bits) word |= bit.set_opcode ? bit.mask() : 0;
    return word & ~mask(BitAccess::read_only) & ~wip_and_wel;
}

bool StatusLayout::reads_with(std::uint8_t opcode) const {
    return std::ranges::count(registers, opcode, &StatusRegister::read_opcode) != 0;
}

StatusWord StatusLayout::answered(StatusWord bits, StatusWord status) {
    for (unsigned n = 0; n < sizeof(StatusWord); ++n) {
        if (register_value(status, n) == 0xFF) bits &= ~register_bits(n);
    }
    return bits;
}

std::string bit_names(const StatusLayout& layout, StatusWord mask) {
    std::vector<std::string> names;
    for (; mask != 0; mask &= mask - 1) {
        const unsigned position = std::countr_zero(mask);
        const StatusBit* bit = layout.at(position);
        names.push_back(bit != nullptr ? bit->name : fmt::format("S{}", position));
    }
    return join(names);
}

StatusWord irreversible_bits(const StatusLayout& layout, StatusWord before, StatusWord after) {
    const StatusWord srp1 = layout.mask("SRP1");
    const StatusWord lock = srp1 == 0 || layout.lock_down == LockDown::until_power_cycle ? 0
                            : layout.lock_down == LockDown::pair ? srp1 | layout.mask("SRP0")
                                                                 : srp1;
    const bool locks_for_good = (after & lock) == lock && (before & lock) != lock;
    return (after & ~before & layout.mask(BitAccess::one_time)) | (locks_for_good ? lock : 0);
}

StatusLock status_lock(const StatusLayout& layout, StatusWord status) {
    const bool srp0 = (status & layout.mask("SRP0")) != 0;
    if ((status & StatusLayout::answered(layout.mask("SRP1"), status)) == 0)
        return srp0 ? StatusLock::wp : StatusLock::none;
    return layout.lock_down == LockDown::pair && srp0 ? StatusLock::permanent : StatusLock::power_cycle;
}

std::string describe_status_lock(const StatusLayout& layout, StatusWord status) {
    const std::string srp0 = bit_names(layout, layout.mask("SRP0"));
    const std::string srp1 = bit_names(layout, layout.mask("SRP1"));
    switch (status_lock(layout, status)) {
        case StatusLock::none: return "";
        case StatusLock::wp: return fmt::format("locked by {} while the WP# pin is low", srp0);
        case StatusLock::permanent: return fmt::format("locked for good by {} and {}", srp1, srp0);
        default:
            return fmt::format(
                "locked by {} until the power is cycled{}", srp1,
                layout.lock_down == LockDown::stored_for_good ? ", or for good if it is stored" : "");
    }
}

std::vector<StatusWord> combinations(StatusWord mask) {
    std::vector<StatusWord> values{0};
    for (StatusWord value = -mask & mask; value != 0; value = (value - mask) & mask) values.push_back(value);
    return values;
}

Protection make_protection(const StatusLayout& layout, StatusWord mask, std::vector<ProtectionRow> rows) {
    std::ranges::sort(rows, {}, &ProtectionRow::value);
    Protection protection{mask, mask, std::move(rows)};
    if (protection.rows.empty()) {
        protection.level_mask &= ~(layout.mask("TB") | layout.mask("SEC"));
        return protection;
    }
    // A bit may stay set if nothing is protected whatever it and the others that stay are.
    constexpr StatusWord bp0_to_bp2 = 0x1C;
    for (StatusWord left = mask & ~bp0_to_bp2; left != 0; left &= ~std::bit_floor(left)) {
        const StatusWord staying = (mask & ~protection.level_mask) | std::bit_floor(left);
        const auto protects_nothing = [&](StatusWord value) {
            return protected_range(protection, value) == Range{};
        };
        if (std::ranges::all_of(combinations(staying), protects_nothing))
            protection.level_mask = mask & ~staying;
    }
    return protection;
}

std::optional<Range> protected_range(const Protection& protection, StatusWord status) {
    const auto row = std::ranges::find(protection.rows, status & protection.mask, &ProtectionRow::value);
    if (row != protection.rows.end()) return row->range;
    return (status & protection.mask) == 0 ? std::optional(Range{}) : std::nullopt;
}

}  // namespace flashtool
