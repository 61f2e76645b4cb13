#include "ops/operations.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"

#include "nor/address_mode.hpp"
#include "ops/journal/recover.hpp"
#include "ops/writer.hpp"

namespace flashtool {
namespace {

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
        sizes.empty() ? "leave out --no-wait"
                      : "give one aligned block of " + join(sizes) + ", or leave out --no-wait");
}

}  // namespace

Image read_image(ChipSession& session, const Ranges& ranges) {
    PreparedChip prepared(session);
    Image image = prepared.array().read(ranges);
    prepared.finish();
    return image;
}

WriteReport write_contents(ChipSession& session, const WantedContents& target, const WriteOptions& options) {
    Flash& flash = session.flash;
    require(flash.part(), Feature::erase);
    if (options.dry_run) warn_of_journals(session);
    Obstacles obstacles = find_obstacles(flash, target.ranges(), options.unprotect);
    PreparedChip prepared(session);
    WriteReport report = Writer(prepared, target, std::move(obstacles)).write(options);
    prepared.finish();
    report_strays(session);
    return report;
}

void start_lone_erase(Flash& flash, Range range) {
    require(flash.part(), Feature::erase);
    const Op op = lone_erase(flash, range);

    const Obstacles obstacles = find_obstacles(flash, {range}, false);
    if (obstacles.bits_to_clear != 0 || obstacles.lift_block_locks ||
        (op.address_bytes == 0 && !obstacles.allows_chip_erase)) {
        throw Error(Failure::refused, "protection is in the way, and --no-wait could not put it back",
                    "remove it with `flashtool protect clear`, or leave out --no-wait");
    }
    flash.note_change();
    flash.start(op, "the erase");
}

void verify_contents(ChipSession& session, const WantedContents& target, bool blank_expected) {
    warn_of_journals(session);
    PreparedChip prepared(session);
    Difference difference = compare(session.flash, prepared.array(), target, target.ranges(), true);
    if (!difference.any())
        difference = compare(session.flash, prepared.array(), target, uniform_pages(target), true);
    prepared.finish();
    if (difference.any()) throw difference.as_mismatch(blank_expected);
}

}  // namespace flashtool
