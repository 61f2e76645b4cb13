#include "nor/lone_erase.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "nor/address_mode.hpp"
#include "nor/obstacles.hpp"

namespace flashtool {
namespace {

Phrase erase_and_wait(Range range) {
    return phrase(
        "use {}, which waits",
        ActionUse{Action::erase, {{Setting::offset, range.offset}, {Setting::length, range.length}}});
}

// Nothing can be put back while the chip is busy, so the command may need no mode or bank.
Op lone_erase(Flash& flash, Range range) {
    const Part& part = flash.part();
    if (range == part.whole() && part.chip_erase) return command(part.chip_erase->opcodes.front());
    const bool large = part.size > 16 * MiB && !part.addressing.always_four_bytes;
    std::vector<std::string> sizes;
    for (const EraseCommand& erase : part.erases) {
        if (part.dies > 1 || erase.needs_four_byte_mode || (large && !erase.opcode4)) continue;
        sizes.push_back(format_size(erase.size));
        if (erase_unit(erase, range.offset) != range) continue;
        return {
            .opcode = large ? erase.opcode4 : erase.opcode,
            .address_bytes = static_cast<std::uint8_t>(large || read_address_state(flash).four_bytes ? 4 : 3),
            .address = static_cast<std::uint32_t>(range.offset)};
    }
    throw Error(
        Failure::usage,
        fmt::format("no single erase command of the {} covers exactly {}", part.name, to_string(range)),
        (sizes.empty() ? "" : "give one aligned block of " + join(sizes) + ", or ") + erase_and_wait(range));
}

}  // namespace

void start_lone_erase(Flash& flash, Range range) {
    require(flash.part(), Feature::erase);
    const Op op = lone_erase(flash, range);

    const Obstacles obstacles = find_obstacles(flash, {range}, false);
    if (obstacles.bits_to_clear != 0 || obstacles.lift_block_locks ||
        (op.address_bytes == 0 && !obstacles.allows_chip_erase)) {
        throw Error(Failure::refused,
                    phrase("protection is in the way, and {} could not put it back", Setting::no_wait),
                    phrase("remove it with {}, or {}", Action::clear_protection, erase_and_wait(range)));
    }
    flash.start(changing(op), "the erase");
}

}  // namespace flashtool
