#include "nor/io_choice.hpp"

#include <fmt/format.h>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

// More lanes bring more to go wrong, so they must gain this much to be taken unasked.
constexpr double worthwhile_gain = 1.05;

class Chooser {
public:
    Chooser(Flash& flash, const AddressSpace& space) : flash_(flash), space_(space), part_(flash.part()) {}

    [[nodiscard]] bool usable(const ReadCommand& read) const {
        return space_.allows(read.opcode4) && possible(read.mode) && flash_.bus().supports(sample(read));
    }
    [[nodiscard]] bool usable(const ProgramCommand& program) const {
        return space_.allows(program.opcode4) && possible(program.mode) &&
               flash_.bus().supports(sample(program));
    }

    // Quad needs IO2 and IO3 wired, and is not worth wearing out a stored QE bit. A level shifter
    // seldom turns round.
    [[nodiscard]] bool safe_unasked(IoMode mode) const {
        if (mode == IoMode::single) return true;
        const BusFacts& bus = flash_.bus().facts();
        if (data_lanes(mode) > bus.declared_lanes_in || address_lanes(mode) > bus.declared_lanes_out)
            return false;
        const bool declared = bus.quad_declared;
        if (data_lanes(mode) == Lanes::two) return declared || flash_.options().voltage > 2.5;
        const StatusWord qe = part_.quad_enable.value_or(0);
        return declared && (part_.status.has_volatile_write || (qe & ~part_.status.volatile_bits) == 0 ||
                            (flash_.read_status() & qe) == qe);
    }

    // The first of `commands` that is allowed, unless a later one is clearly faster.
    template <typename Command, typename Allowed>
    [[nodiscard]] std::optional<Command> fastest(const std::vector<Command>& commands,
                                                 Allowed allowed) const {
        std::vector<Command> sorted = commands;
        std::ranges::stable_sort(sorted, {}, &Command::mode);
        std::optional<Command> best;
        for (const Command& each : sorted) {
            if (usable(each) && (!best || scaled(time(each), worthwhile_gain) < time(*best)) && allowed(each))
                best = each;
        }
        return best;
    }

    [[noreturn]] void refuse(const std::vector<IoMode>& wanted) const {
        const Lanes lanes = data_lanes(wanted.front());
        const BusFacts& bus = flash_.bus().facts();
        const auto asked = transformed(wanted, [](IoMode mode) { return std::string(to_string(mode)); });
        std::vector<std::string> offered;
        bool part_has_it = false;
        for (const ReadCommand& read : part_.reads) {
            const std::string name(to_string(read.mode));
            if (std::ranges::count(offered, name) == 0) offered.push_back(name);
            part_has_it = part_has_it || std::ranges::count(wanted, read.mode) != 0;
        }
        const SettingUse any_lanes{Setting::io, "auto"};
        if (!part_.read_restriction.empty())
            throw Error(Failure::refused, part_.read_restriction,
                        phrase("use {}, or put those bits back", any_lanes));
        if (lanes != Lanes::one) require(part_, lanes == Lanes::four ? Feature::quad : Feature::dual);
        if (!part_has_it) {
            throw Error(Failure::refused,
                        fmt::format("the {} has no {} read", part_.name, join(asked, " or ")),
                        phrase("use {}, or one of {}", any_lanes, join(offered)));
        }
        throw Error(
            Failure::refused, fmt::format("{} cannot do {} as it is set up", bus.name, join(asked, " or ")),
            lanes > bus.lanes && !bus.lanes_hint.empty() ? bus.lanes_hint : phrase("use {}", any_lanes));
    }

private:
    [[nodiscard]] bool possible(IoMode mode) const {
        return data_lanes(mode) <= flash_.bus().facts().lanes &&
               (data_lanes(mode) != Lanes::four || part_.quad_enable);
    }
    [[nodiscard]] Op sample(const ReadCommand& read) const {
        const std::uint64_t length = std::min<std::uint64_t>(16 * KiB, flash_.bus().facts().max_data);
        return space_.place(read_op(read, {0, length}), read.opcode4);
    }
    [[nodiscard]] Op sample(const ProgramCommand& program) const {
        return space_.place(program_op(program, {0, Bytes(part_.page_size)}), program.opcode4);
    }
    // Some parts allow wide reads only at a far lower clock.
    [[nodiscard]] Duration time(const ReadCommand& read) const {
        const Hertz clock = flash_.link().clock();
        return scaled(flash_.bus().duration(sample(read)),
                      static_cast<double>(clock) / std::min(clock, read.max_clock.value_or(clock)));
    }
    [[nodiscard]] Duration time(const ProgramCommand& program) const {
        return flash_.bus().duration(sample(program));
    }

    Flash& flash_;
    const AddressSpace& space_;
    const Part& part_;
};

template <typename Command>
Command first_on_one_lane(const std::vector<Command>& commands) {
    const auto found = std::ranges::find(commands, IoMode::single, &Command::mode);
    return found != commands.end() ? *found : Command{};
}

}  // namespace

IoChoice one_lane(const Part& part) {
    return {.read = first_on_one_lane(part.reads), .program = first_on_one_lane(part.programs)};
}

IoChoice choose_io(Flash& flash, const AddressSpace& space, const std::vector<IoMode>& wanted) {
    const Part& part = flash.part();
    const Chooser chooser(flash, space);
    const auto read = chooser.fastest(part.reads, [&](const ReadCommand& each) {
        return each.alignment == 1 && (wanted.empty() ? chooser.safe_unasked(each.mode)
                                                      : std::ranges::count(wanted, each.mode) != 0);
    });
    if (!read) chooser.refuse(wanted.empty() ? std::vector{IoMode::single} : wanted);

    // Reads prove the lanes, so programs use the same ones or a single lane.
    const Lanes lanes = data_lanes(read->mode);
    const auto program = chooser.fastest(part.programs, [&](const ProgramCommand& each) {
        if (!wanted.empty()) return data_lanes(each.mode) == lanes;
        const BusFacts& bus = flash.bus().facts();
        return each.mode == IoMode::single ||
               (data_lanes(each.mode) == lanes && lanes <= bus.declared_lanes_out && !bus.slow_lane_change);
    });
    return {.read = *read,
            .program = program.value_or(one_lane(part).program),
            .word_read = chooser.fastest(
                part.reads,
                [&](const ReadCommand& each) { return each.mode == read->mode && each.alignment > 1; }),
            .optional = wanted.empty()};
}

Batch read_preamble(const Part& part, const ReadCommand& read) {
    Batch batch;
    if (address_lanes(read.mode) != Lanes::one && part.extras.contains(Extra::high_speed_mode)) {
        batch.push_back(command(opcode::high_speed_mode, Bytes(3)));
    }
    if (read.mode == IoMode::quad_io && part.extras.contains(Extra::burst_wrap)) {
        batch.push_back({.opcode = opcode::set_burst_wrap, .data_lanes = Lanes::four, .out = Bytes(4, 0xFF)});
    }
    return batch;
}

}  // namespace flashtool
