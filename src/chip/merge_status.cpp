#include "chip/merge_status.hpp"

#include <bit>

#include "base/lists.hpp"

namespace flashtool {
namespace {

// Moves a part's registers to the places that `order` gives them, and drops the others.
class Rearrangement {
public:
    Rearrangement(const StatusLayout& layout, const std::vector<StatusRegister>& order) {
        for (const StatusRegister& wanted : order) {
            const auto own = std::ranges::find_if(
                layout.registers, [&](const StatusRegister& each) { return each.is_read_like(wanted); });
            sources_.push_back(static_cast<unsigned>(own - layout.registers.begin()));
            kept_ |= register_bits(sources_.back());
        }
    }

    // `dropped_are_clear`: the dropped registers are known to hold 00h.
    void apply(Part& part, bool dropped_are_clear) const {
        // Without sight of these, even "nothing is protected" could be wrong.
        if (!dropped_are_clear && loses(part.status.mask("WPS") | part.status.mask("CMP")))
            part.protection.reset();
        if (part.protection) part.protection = moved(*part.protection, dropped_are_clear);
        if (part.quad_enable)
            part.quad_enable =
                loses(*part.quad_enable) ? std::nullopt : std::optional(moved(*part.quad_enable));
        if (part.suspend) part.suspend->mask = loses(part.suspend->mask) ? 0 : moved(part.suspend->mask);
        if (part.unique_id && loses(part.unique_id->only_if)) part.unique_id.reset();
        if (part.unique_id) part.unique_id->only_if = moved(part.unique_id->only_if);
        if (part.otp) {
            const bool loses_a_lock = std::ranges::any_of(
                part.otp->registers, [&](const OtpRegister& each) { return loses(each.lock); });
            for (OtpRegister& each : part.otp->registers) each.lock = moved(each.lock);
            if (loses_a_lock) part.otp.reset();
        }
        rearrange(part.status, dropped_are_clear);
    }

private:
    [[nodiscard]] bool loses(StatusWord bits) const { return (bits & ~kept_) != 0; }

    [[nodiscard]] StatusWord moved(StatusWord word) const {
        StatusWord result = 0;
        for (unsigned n = 0; n < sources_.size(); ++n)
            result |= StatusWord{register_value(word, sources_[n])} << 8 * n;
        return result;
    }

    // A row stays if the bits that can no longer be seen make no difference to it.
    [[nodiscard]] Protection moved(const Protection& protection, bool dropped_are_clear) const {
        Protection result{moved(protection.mask), moved(protection.level_mask)};
        const auto hidden = combinations(dropped_are_clear ? 0 : protection.mask & ~kept_);
        for (const ProtectionRow& row : protection.rows) {
            const auto alike = [&](StatusWord more) {
                return protected_range(protection, row.value | more) == row.range;
            };
            if (!loses(row.value) && std::ranges::all_of(hidden, alike))
                result.rows.push_back({moved(row.value), row.range});
        }
        return result;
    }

    void rearrange(StatusLayout& layout, bool dropped_are_clear) const {
        unsigned in_place = 0;
        while (in_place < sources_.size() && sources_[in_place] == in_place) ++in_place;
        // A short write may clear what is dropped, which is no loss only if that is clear already.
        if (layout.joined > in_place)
            layout.form = dropped_are_clear ? WriteForm::as_stated : WriteForm::unknown;
        layout.joined = std::min(layout.joined, in_place);
        layout.longest = std::min(layout.longest, in_place);
        layout.registers = transformed(sources_, [&](unsigned source) { return layout.registers[source]; });
        std::erase_if(layout.bits, [&](const StatusBit& bit) { return loses(bit.mask()); });
        for (StatusBit& bit : layout.bits) bit.position = std::countr_zero(moved(bit.mask()));
        for (StatusWord* word : {&layout.short_write_clears, &layout.factory, &layout.fixed,
                                 &layout.volatile_bits, &layout.dummy_bits}) {
            *word = moved(*word);
        }
    }

    std::vector<unsigned> sources_;
    StatusWord kept_ = 0;
};

bool selects_range(const Part& part, const StatusBit& bit) {
    return part.protection && (part.protection->mask & bit.mask()) != 0;
}

// A bit keeps its name where every part gives it that one. One that protects on some parts keeps it
// unless another part has other work for it. WPS always does: while it is set, the BP bits may be void.
std::optional<StatusBit> shared_bit(const std::vector<Part>& parts, unsigned position) {
    std::optional<StatusBit> shared;
    bool named_alike = true;
    bool only_protects = true;
    for (const Part& part : parts) {
        const StatusBit* bit = part.status.at(position);
        if (bit != nullptr && bit->is_called("WPS")) return *bit;
        named_alike = named_alike && bit != nullptr;
        if (bit == nullptr) continue;
        if (!shared) shared = *bit;
        named_alike = named_alike && (bit->is_called(shared->name) || bit->is_called(shared->usual_name)) &&
                      bit->set_opcode == shared->set_opcode;
        only_protects = only_protects && selects_range(part, *bit);
        shared->access = std::max(shared->access, bit->access);
        if (shared->usual_name.empty()) shared->usual_name = bit->usual_name;
    }
    return named_alike || only_protects ? shared : std::nullopt;
}

// Where the parts take different status writes, each of which the others ignore, they are tried in turn.
void merge_write_form(StatusLayout& layout, const std::vector<Part>& parts) {
    for (const Part& part : parts) {
        layout.joined = std::max(layout.joined, part.status.joined);
        layout.longest = std::min(layout.longest, part.status.longest);
        layout.form = std::max(layout.form, part.status.form);
    }
    const bool tries = layout.form == WriteForm::two_bytes_or_one || layout.joined > layout.longest;
    if (tries) {
        layout.form = std::max(layout.form, WriteForm::two_bytes_or_one);
        layout.joined = layout.longest = 2;
    }
    for (unsigned n = 1; n < layout.registers.size(); ++n) {
        auto& opcode = layout.registers[n].write_opcode;
        for (const Part& part : parts) {
            const auto& other = part.status.registers[n].write_opcode;
            if (tries && n == 1 && !opcode) opcode = other;
            if (!(tries && n == 1) && other != opcode) opcode.reset();
        }
    }
}

// The parts have the same registers by now.
StatusLayout shared_layout(const std::vector<Part>& parts) {
    StatusLayout layout = parts.front().status;
    layout.bits.clear();
    for (unsigned position = 0; position < 8 * layout.registers.size(); ++position) {
        if (auto bit = shared_bit(parts, position)) layout.bits.push_back(std::move(*bit));
    }
    merge_write_form(layout, parts);
    for (const Part& part : parts) {
        const StatusLayout& other = part.status;
        layout.short_write_clears |= other.short_write_clears;
        layout.fixed |= other.fixed;
        layout.dummy_bits |= other.dummy_bits;
        layout.volatile_bits &= other.volatile_bits;
        layout.has_volatile_write = layout.has_volatile_write && other.has_volatile_write;
        layout.all_volatile = layout.all_volatile && other.all_volatile;
        layout.enable_with_50 = layout.enable_with_50 || other.enable_with_50;
        layout.write_time.worst = std::max(layout.write_time.worst, other.write_time.worst);
        // The rule that makes the most changes count as irreversible.
        if (other.lock_down != LockDown::until_power_cycle && layout.lock_down != LockDown::stored_for_good)
            layout.lock_down = other.lock_down;
    }
    return layout;
}

// The rows on which all agree.
std::optional<Protection> shared_protection(const StatusLayout& layout, const std::vector<Part>& parts) {
    std::vector<Protection> tables;
    StatusWord mask = 0;
    for (const Part& part : parts) {
        if (!part.protection) return std::nullopt;
        mask |= tables.emplace_back(*part.protection).mask;
    }
    if ((mask & ~layout.named_bits()) != 0 || std::popcount(mask) > 10) return std::nullopt;
    const bool has_rows =
        std::ranges::none_of(tables, [](const Protection& each) { return each.rows.empty(); });
    std::vector<ProtectionRow> rows;
    for (const StatusWord value : has_rows ? combinations(mask) : std::vector<StatusWord>{}) {
        const auto range = protected_range(tables.front(), value);
        const auto agrees = [&](const Protection& table) { return protected_range(table, value) == range; };
        if (range && std::ranges::all_of(tables, agrees)) rows.push_back({value, *range});
    }
    return make_protection(layout, mask, std::move(rows));
}

// The registers that all have alike. Without an erase, a shorter one at the same address will do.
std::optional<Otp> shared_otp(const std::vector<Part>& parts) {
    std::optional<Otp> otp = parts.front().otp;
    for (const Part& part : parts) {
        if (!otp || !part.otp || part.otp->style != otp->style) return std::nullopt;
        const std::vector<OtpRegister>& others = part.otp->registers;
        if ((otp->shared_erase || part.otp->shared_erase) && part.otp != otp) return std::nullopt;
        std::vector<OtpRegister> kept;
        for (OtpRegister each : otp->registers) {
            const auto found = std::ranges::find(others, each.number, &OtpRegister::number);
            if (found == others.end()) continue;
            OtpRegister other = *found;
            if (!otp->style.erase && (each.lock & other.lock) != 0) {
                each.lock = other.lock |= each.lock;
                each.range.length = other.range.length = std::min(each.range.length, other.range.length);
            }
            if (each == other) kept.push_back(each);
        }
        otp->registers = std::move(kept);
    }
    return otp && !otp->registers.empty() ? otp : std::nullopt;
}

// Locks that wait for WPS need only suit the parts that have that bit.
void merge_block_locks(Part& merged, const std::vector<Part>& parts) {
    std::set<BlockLocks> kinds;
    const bool some_start_locked = std::ranges::any_of(parts, &Part::starts_locked);
    for (const Part& part : parts) {
        if (part.status.mask("WPS") != 0) kinds.insert(part.block_locks);
    }
    merged.block_locks =
        !some_start_locked && kinds.size() == 1 ? *kinds.begin() : shared(parts, &Part::block_locks);
    if (some_start_locked && merged.block_locks == BlockLocks::none) merged.protection.reset();
}

}  // namespace

void drop_clear_register(Part& part, std::uint8_t opcode) {
    std::vector<StatusRegister> order = part.status.registers;
    std::erase_if(order, [&](const StatusRegister& each) { return each.read_opcode == opcode; });
    Rearrangement(part.status, order).apply(part, true);
}

void merge_status(Part& merged, std::vector<Part> parts) {
    std::vector<StatusRegister> order = parts.front().status.registers;
    for (const Part& part : parts) {
        std::erase_if(order, [&](const StatusRegister& wanted) {
            return std::ranges::none_of(
                part.status.registers, [&](const StatusRegister& each) { return each.is_read_like(wanted); });
        });
    }
    for (Part& part : parts) Rearrangement(part.status, order).apply(part, false);

    merged.status = shared_layout(parts);
    merged.protection = shared_protection(merged.status, parts);
    merge_block_locks(merged, parts);
    merged.quad_enable = shared(parts, &Part::quad_enable);
    merged.otp = shared_otp(parts);
    merged.unique_id = shared(parts, &Part::unique_id);
    if (merged.unique_id && merged.unique_id->in_otp && !merged.otp) merged.unique_id.reset();
    merged.suspend = shared(parts, &Part::suspend);
}

}  // namespace flashtool
