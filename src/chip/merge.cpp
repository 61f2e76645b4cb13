#include "chip/merge.hpp"

#include "chip/behaviours.hpp"
#include "chip/defaults.hpp"

namespace flashtool {
namespace {

// Keeps the commands that `others` has too, and of their four-byte twins likewise.
template <typename Command>
void keep_shared(std::vector<Command>& commands, const std::vector<Command>& others, bool compare_twins) {
    std::vector<Command> shared;
    for (Command command : commands) {
        const auto other = std::ranges::find_if(others, [&](Command each) {
            each.opcode4 = command.opcode4;
            return each == command;
        });
        if (other == others.end()) continue;
        if (compare_twins && other->opcode4 != command.opcode4) command.opcode4.reset();
        shared.push_back(command);
    }
    commands = std::move(shared);
}

bool knows_addressing(const Part& part) {
    return part.addressing != Addressing{} || part.reads.front().opcode4;
}

void merge_commands(Part& part, const Part& other) {
    const bool twins = knows_addressing(other);
    if (other.reads.size() > 1) {
        keep_shared(part.reads, other.reads, twins);
        if (!has(part, Feature::dual) && has(other, Feature::dual)) part.disputed.insert(Feature::dual);
    } else if (twins && !other.reads.front().opcode4) {
        for (ReadCommand& read : part.reads) read.opcode4.reset();
    }
    keep_shared(part.programs, other.programs, twins);
    if (part.reads.empty() || part.reads.front().mode != IoMode::single)
        part.reads.insert(part.reads.begin(), fast_read);
    if (part.programs.empty()) part.programs = {page_program};
    if (!other.erases.empty() || other.chip_erase) {
        keep_shared(part.erases, other.erases, twins);
        if (part.chip_erase != other.chip_erase && !part.erases.empty()) part.chip_erase.reset();
        // Erasing the whole chip for every write would be a poor reading of a disagreement.
        if (part.erases.empty() && !other.erases.empty()) part.chip_erase.reset();
        if (part.erases.empty() && !part.chip_erase) part.disputed.insert(Feature::erase);
    }
    if (!twins) return;
    if (part.addressing.mode && other.addressing.mode) {
        part.addressing.mode->needs_write_enable |= other.addressing.mode->needs_write_enable;
    } else {
        part.addressing.mode.reset();
    }
    if (part.addressing.bank != other.addressing.bank) part.addressing.bank.reset();
}

// Whether `other` has the registers that `layout` reads, as far as it says, and places no bit elsewhere.
bool reads_alike(const StatusLayout& layout, const StatusLayout& other) {
    const bool same_bits = std::ranges::all_of(other.bits, [&](const StatusBit& bit) {
        const StatusBit* own = layout.find(bit.name);
        return own != nullptr ? own->position == bit.position
                              : std::ranges::count(layout.bits, bit.position, &StatusBit::position) == 0;
    });
    if (layout.registers.size() == 1 || other.bits.size() <= 2) return same_bits;
    return same_bits && other.registers.size() > 1 &&
           other.registers[1].read_opcode == layout.registers[1].read_opcode;
}

bool writes_alike(const StatusLayout& layout, const StatusLayout& other) {
    if (other.bits.size() <= 2) return true;
    if (layout.registers.size() == 1 || other.registers.size() == 1)
        return layout.registers.size() == other.registers.size();
    return layout.joined > 1 ? other.joined == layout.joined : layout.registers[1] == other.registers[1];
}

// The entry to name the chip after: of the maker with the most entries, the one that most tables list.
const Part& best_known(const std::vector<Part>& candidates) {
    return *std::ranges::max_element(candidates, {}, [&](const Part& each) {
        return std::pair(std::ranges::count(candidates, each.vendor, &Part::vendor),
                         std::ranges::count(each.source, ','));
    });
}

void merge_status(Part& part, const std::vector<Part>& candidates) {
    // The plainest description that has the most features asks the least of the others.
    const auto merit = [](const Part& each) {
        return std::tuple(has(each, Feature::protection), each.protection.has_value(),
                          each.quad_enable.has_value(), -std::ssize(each.status.registers));
    };
    const Part& best = *std::ranges::max_element(candidates, {}, merit);
    const auto all = [&](auto agrees) { return std::ranges::all_of(candidates, agrees); };
    const bool readable = all([&](const Part& each) { return reads_alike(best.status, each.status); });
    if (!readable || !all([&](const Part& each) { return writes_alike(best.status, each.status); }))
        part.disputed.insert(Feature::status_write);
    part.status = readable ? best.status : minimal_status();
    part.status.has_volatile_write =
        readable && all([](const Part& each) { return each.status.has_volatile_write; });
    part.protection = best.protection;
    part.quad_enable = best.quad_enable;
    if (!readable ||
        !all([&](const Part& each) { return !each.protection || each.protection == best.protection; })) {
        part.protection.reset();
        part.disputed.insert(Feature::protection);
    }
    if (!readable ||
        !all([&](const Part& each) { return !each.quad_enable || each.quad_enable == best.quad_enable; })) {
        part.quad_enable.reset();
        part.disputed.insert(Feature::quad);
    }
}

// Registers that all have stay. A unique ID needs each of the maker's entries to vouch for it, since a
// part without one leaves MISO floating.
void merge_identity(Part& part, const std::vector<Part>& candidates) {
    part.unique_id_bytes = best_known(candidates).unique_id_bytes;
    for (const Part& other : candidates) {
        if (other.vendor == part.vendor && other.unique_id_bytes != part.unique_id_bytes)
            part.unique_id_bytes = 0;
        if (!other.otp) continue;
        if (!part.otp) part.otp = other.otp;
        std::erase_if(part.otp->registers, [&](const OtpRegister& each) {
            return std::ranges::count(other.otp->registers, each) == 0;
        });
    }
    if (part.otp && part.otp->registers.empty()) {
        part.otp.reset();
        part.disputed.insert(Feature::otp);
    }
}

}  // namespace

Part common_ground(const std::vector<Part>& candidates) {
    if (candidates.size() == 1) return candidates.front();
    const auto richest = [&](auto measure) -> const Part& {
        return *std::ranges::max_element(candidates, {}, measure);
    };
    const Part& first = richest([](const Part& each) {
        return std::tuple(!each.erases.empty(), knows_addressing(each), each.reads.size());
    });
    Part part{.name = best_known(candidates).name,
              .vendor = best_known(candidates).vendor,
              .ids = first.ids,
              .source = "what several entries agree on",
              .size = first.size,
              .page_size = first.page_size,
              .max_clock = first.max_clock,
              .reads = first.reads,
              .programs = first.programs,
              .program_time = first.program_time,
              .erases = first.erases,
              .chip_erase = first.chip_erase,
              .addressing = first.addressing};
    merge_status(part, candidates);
    merge_identity(part, candidates);
    for (const Part& other : candidates) {
        part.candidates.push_back(other.name);
        part.page_size = std::min(part.page_size, other.page_size);
        part.max_clock = std::min(part.max_clock, other.max_clock);
        merge_commands(part, other);
        // The lowest upper limit is the one that can be exceeded.
        if (other.supply && (!part.supply || other.supply->max_mv < part.supply->max_mv))
            part.supply = other.supply;
        if (!other.write_refusal.empty()) part.write_refusal = other.write_refusal;
        for (const Behaviour& behaviour : behaviours()) {
            if (behaviour.shown_by(other)) behaviour.apply(part);
        }
    }
    part.extras.clear();
    part.addressing.always_four_bytes =
        std::ranges::all_of(
            candidates,
            [](const Part& each) { return each.addressing.always_four_bytes || !knows_addressing(each); }) &&
        part.addressing.always_four_bytes;
    if (std::ranges::any_of(candidates,
                            [&](const Part& each) { return each.write_refusal != part.write_refusal; }))
        part.disputed.insert(Feature::erase);
    return part;
}

void complete_from_sfdp(Part& part, const Part& stated) {
    if (!knows_addressing(part)) {
        part.addressing = stated.addressing;
        part.reads = stated.reads;
        part.programs = stated.programs;
    }
    for (const ReadCommand& read : stated.reads) {
        if (std::ranges::count(part.reads, read.mode, &ReadCommand::mode) == 0) part.reads.push_back(read);
    }
    if (!part.quad_enable && stated.quad_enable &&
        (stated.quad_enable == 0U || (!part.protection && part.status.bits.size() <= 2))) {
        if (stated.quad_enable != 0U) part.status = stated.status;
        part.quad_enable = stated.quad_enable;
    }
    if (!part.supply) part.supply = stated.supply;
    if (!part.wake_time) part.wake_time = stated.wake_time;
    if (!part.reset_time) part.reset_time = stated.reset_time;
    if (part.program_style == ProgramStyle::page) part.program_time = stated.program_time;

    // The chip knows its own erases best, but has no way to tell of a die erase.
    if (stated.erases.empty() || (stated.size != part.size && !stated.erases.front().regions.empty())) return;
    std::vector<EraseCommand> erases = stated.erases;
    for (const EraseCommand& listed : part.erases) {
        const auto same = std::ranges::find(erases, listed.opcode, &EraseCommand::opcode);
        if (same != erases.end() && !same->opcode4) same->opcode4 = listed.opcode4;
        if (listed.needs_four_byte_mode) erases.push_back(listed);
    }
    part.erases = std::move(erases);
}

}  // namespace flashtool
