#include "chip/merge.hpp"

#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "chip/merge_status.hpp"
#include "chip/names.hpp"

namespace flashtool {
namespace {

// Each evens out what two descriptions of one command may differ in.
void reconcile(ReadCommand& a, ReadCommand& b) {
    if (!a.max_clock || (b.max_clock && b.max_clock < a.max_clock)) a.max_clock = b.max_clock;
    b.max_clock = a.max_clock;
}
void reconcile(ProgramCommand& /*a*/, ProgramCommand& /*b*/) {}
void reconcile(EraseCommand& a, EraseCommand& b) {
    a.time.worst = std::max(a.time.worst, b.time.worst);
    b.time = a.time;
}

// Keeps the commands that `others` has too, and of their four-byte twins likewise.
template <typename Command>
void keep_shared(std::vector<Command>& commands, const std::vector<Command>& others) {
    std::vector<Command> kept;
    for (const Command& command : commands) {
        for (Command other : others) {
            Command own = command;
            if (own.opcode4 != other.opcode4) own.opcode4.reset();
            other.opcode4 = own.opcode4;
            reconcile(own, other);
            if (own != other) continue;
            kept.push_back(own);
            break;
        }
    }
    commands = std::move(kept);
}

void merge_commands(Part& part, const Part& other) {
    keep_shared(part.reads, other.reads);
    keep_shared(part.programs, other.programs);
    keep_shared(part.erases, other.erases);
    if (part.reads.empty() || part.reads.front().mode != IoMode::single)
        part.reads.insert(part.reads.begin(), fast_read);
    if (part.programs.empty()) part.programs = {page_program};
    if (part.program_style != other.program_style) part.program_style = ProgramStyle::byte;
    part.program_time.worst = std::max(part.program_time.worst, other.program_time.worst);
}

// Call it once the block erases have been merged.
void merge_chip_erase(Part& part, const Part& other) {
    if (!part.chip_erase || !other.chip_erase) return part.chip_erase.reset();
    auto& own = *part.chip_erase;
    const auto& others = *other.chip_erase;
    own.time.worst = std::max(own.time.worst, others.time.worst);
    std::erase_if(own.opcodes,
                  [&](std::uint8_t code) { return std::ranges::count(others.opcodes, code) == 0; });
    // Erasing the whole chip for every write would be a poor answer to a disagreement.
    const bool block_erases_are_disputed = part.erases.empty() && !other.erases.empty();
    if (own.opcodes.empty() || block_erases_are_disputed) part.chip_erase.reset();
}

// A write-enable before B7h or C5h does no harm where it is not needed.
void keep_shared_addressing(Addressing& own, const Addressing& other) {
    if (own.mode && other.mode && own.mode->enter == other.mode->enter &&
        own.mode->exit == other.mode->exit) {
        own.mode->needs_write_enable |= other.mode->needs_write_enable;
    } else {
        own.mode.reset();
    }
    if (own.bank && other.bank && own.bank->read == other.bank->read &&
        own.bank->write == other.bank->write) {
        own.bank->needs_write_enable |= other.bank->needs_write_enable;
        own.bank->follows_address |= other.bank->follows_address;
        own.bank->mode_mask &= other.bank->mode_mask;
    } else {
        own.bank.reset();
    }
    // A bank register selects nothing while a part may be in a four-byte mode that cannot be left.
    if (!own.mode && other.mode && own.bank && own.bank->mode_mask == 0) own.bank.reset();
    own.always_four_bytes = own.always_four_bytes && other.always_four_bytes;
}

// Where three address bytes suffice, four-byte mode is only ever left, and one part's way will do.
void merge_addressing(Part& part, const Part& other) {
    const bool needs_four_bytes = part.size > 16 * MiB;
    const bool both_have_ways = part.addressing != Addressing{} && other.addressing != Addressing{};
    if (needs_four_bytes || both_have_ways) {
        keep_shared_addressing(part.addressing, other.addressing);
    } else if (other.addressing.mode || other.addressing.bank) {
        part.addressing = other.addressing;
    }
}

void merge_limits(Part& part, const Part& other) {
    part.page_size = std::min(part.page_size, other.page_size);
    part.max_clock = std::min(part.max_clock, other.max_clock);
    part.supply = safer_supply(part.supply, other.supply);
    part.ecc_unit = std::max(part.ecc_unit, other.ecc_unit);
    part.plain_programs = part.plain_programs || other.plain_programs;
    part.needs_sector_map = part.needs_sector_map || other.needs_sector_map;
    if (part.write_refusal.empty()) part.write_refusal = other.write_refusal;
    if (part.dies != other.dies) part.write_refusal = "it may have stacked dies";
    for (const auto time : {&Part::reset_time, &Part::wake_time})
        part.*time = part.*time && other.*time ? std::max(part.*time, other.*time) : std::nullopt;
    if (part.extras.contains(Extra::reset_f0) != other.extras.contains(Extra::reset_f0))
        part.reset_time.reset();
    std::erase_if(part.extras, [&](Extra extra) { return !other.extras.contains(extra); });
    std::erase_if(part.harmless_reads, [&](std::uint8_t code) {
        return std::ranges::count(other.harmless_reads, code) == 0 && !other.status.reads_with(code);
    });
}

// Those with the best sources are the parts that people meet.
void name_after_likeliest(Part& part, const std::vector<Part>& parts) {
    const Part& likeliest = *std::ranges::max_element(
        parts, {}, [](const Part& each) { return std::pair(!each.clone, each.origin); });
    std::vector<std::string> names;
    for (const Part& each : parts) {
        if (each.vendor == likeliest.vendor && each.origin == likeliest.origin &&
            each.clone == likeliest.clone)
            names.push_back(each.name);
    }
    part.name = series_name(names);
    part.vendor = likeliest.vendor;
    part.family = shared(parts, &Part::family);
    part.aliases.clear();
    part.origin = std::ranges::min_element(parts, {}, &Part::origin)->origin;
    part.source = likeliest.source + "; less what other parts with its ID do differently";
}

// There is no middle way for these: each is kept if all of the parts agree, and is unknown otherwise.
void keep_unanimous_facts(Part& part, const std::vector<Part>& parts) {
    part.sfdp = shared(parts, &Part::sfdp);
    part.extended_ids = shared(parts, &Part::extended_ids);
    part.device_id = shared(parts, &Part::device_id);
    part.readiness = shared(parts, &Part::readiness);
    part.continuous_read_mode = shared(parts, &Part::continuous_read_mode);
    part.qpi = shared(parts, &Part::qpi);
}

// Whether `original` can do something with `feature` that `merged` cannot.
bool has_lost(const Part& merged, const Part& original, Feature feature) {
    if (!has(merged, feature) && has(original, feature)) return true;
    if (feature != Feature::protection || !merged.protection || !original.protection) return false;
    return merged.protection->rows != original.protection->rows;
}

// Naming the part would bring a disputed feature back, so its refusal asks for that.
void note_disputes(Part& part, const std::vector<Part>& parts) {
    for (const Feature feature :
         {Feature::erase, Feature::dual, Feature::quad, Feature::protection, Feature::status_write,
          Feature::otp, Feature::unique_id, Feature::addressing}) {
        if (std::ranges::any_of(parts, [&](const Part& each) { return has_lost(part, each, feature); }))
            part.disputed.insert(feature);
    }
}

}  // namespace

std::optional<Supply> safer_supply(const std::optional<Supply>& a, const std::optional<Supply>& b) {
    if (!a || !b) return a ? a : b;
    const Supply both{std::max(a->min_mv, b->min_mv), std::min(a->max_mv, b->max_mv)};
    if (a->is_nominal() != b->is_nominal() && both.min_mv == both.max_mv) {
        const Supply range = a->is_nominal() ? *b : *a;
        const Supply nominal = a->is_nominal() ? *a : *b;
        return range.max_mv < nominal.max_mv + nominal.max_mv / 4 ? range : nominal;
    }
    return both.min_mv < both.max_mv ? both : a->max_mv < b->max_mv ? a : b;
}

Part common_ground(const std::vector<Part>& parts) {
    Part part = parts.front();
    if (parts.size() == 1) return part;
    name_after_likeliest(part, parts);
    merge_status(part, parts);
    for (const Part& other : parts) {
        merge_commands(part, other);
        merge_chip_erase(part, other);
        merge_addressing(part, other);
        merge_limits(part, other);
    }
    keep_unanimous_facts(part, parts);
    note_disputes(part, parts);
    return part;
}

}  // namespace flashtool
