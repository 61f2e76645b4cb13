#include "image/memory_map.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "base/phrase.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr Range stm32_flash{0x08000000, 128 * MiB};
constexpr Range nrf52_settings{0x10000000, 8 * KiB};

struct Window {
    Range range;
    bool on_stm32 = false;  // An STM32 has RAM or nothing at the others.
};

// Where processors see an external flash.
constexpr std::array windows{
    Window{{0x90000000, 256 * MiB}, true},  // STM32 QUADSPI and OCTOSPI
    Window{{0x70000000, 256 * MiB}, true},  // STM32, the second OCTOSPI
    Window{{0x60000000, 256 * MiB}},        // i.MX RT FlexSPI
    Window{{0x18000000, 128 * MiB}},        // PSoC 6
    Window{{0x14000000, 64 * MiB}},         // LPC43xx
    Window{{0x12000000, 32 * MiB}},         // nRF52840
    Window{{0x10000000, 32 * MiB}},         // RP2040, RP2350, nRF5340
};

// Internal flash, option bytes, RAM and peripherals; and external RAM.
constexpr std::array other_memories{Range{0x00200000, 4 * MiB}, Range{0x01000000, MiB},
                                    between(stm32_flash.offset, 0x60000000), between(0x80000000, 0x90000000),
                                    between(0xC0000000, 0xE0000000)};

// What lies this close after the chip's start is taken as meant for the same, larger chip.
constexpr std::uint64_t usual_window_bytes = 128 * MiB;

bool in_other_memory(std::uint64_t address) {
    return std::ranges::any_of(other_memories, [&](Range each) { return contains(each, {address, 1}); });
}

Phrase if_chip_is_at(std::uint64_t address, const Phrase& settings) {
    return fmt::format("if the processor sees this chip at {:#x}, add ", address) + settings;
}

// For a file that has bytes in `window`, which starts where the chip does.
Phrase hint_for_window(const Ranges& ranges, Range window, std::uint64_t base, std::uint64_t room) {
    const Range wanted = span_of(intersect(ranges, {window}));
    if (wanted.end() - window.offset > room) {
        return fmt::format(
            "the file reaches {} into the flash, so it needs a larger chip; check that it is for "
            "this board",
            format_size(wanted.end() - window.offset));
    }
    const Ranges others = subtract(ranges, {window});
    const SettingUse new_base{Setting::base, window.offset};
    if (others.empty()) return if_chip_is_at(window.offset, new_base);
    const Phrase settings =
        window.offset != base ? phrase("{} and {}", new_base, Setting::crop) : Setting::crop;
    return phrase(
        "{} to write only that part; the rest ({}) is for its other memories, and needs another tool",
        if_chip_is_at(window.offset, settings), to_string(others));
}

}  // namespace

std::optional<Range> external_window(const Ranges& ranges) {
    const bool stm32 = !intersect(ranges, {stm32_flash}).empty();
    // The settings of an nRF52 lie alone at the address of the others' external flash.
    const bool only_settings =
        subtract(intersect(ranges, {windows.back().range}), {nrf52_settings}).empty() &&
        intersect(ranges, {{nrf52_settings.offset, 4 * KiB}}).empty();
    for (const Window& window : windows) {
        if ((stm32 && !window.on_stm32) || (only_settings && overlaps(window.range, nrf52_settings)))
            continue;
        if (!intersect(ranges, {window.range}).empty()) return window.range;
    }
    return std::nullopt;
}

Phrase placement_hint(const Ranges& ranges, std::uint64_t base, std::uint64_t room) {
    const Range span = span_of(ranges);
    if (const auto window = external_window(ranges)) {
        const bool base_inside =
            contains(*window, {base, 1}) && intersect(ranges, {between(window->offset, base)}).empty();
        return hint_for_window(ranges, base_inside ? between(base, window->end()) : *window, base, room);
    }
    const Range from_base{base, std::min(std::max(usual_window_bytes, room), ~base)};
    const bool on_chip = !intersect(ranges, {{base, std::min(room, from_base.length)}}).empty();
    if (on_chip && base != 0 && !in_other_memory(base)) return hint_for_window(ranges, from_base, base, room);
    if (!on_chip && in_other_memory(span.offset)) {
        return fmt::format(
            "{:#x} is usually a processor's internal flash or RAM, so check that the file is meant "
            "for this chip; only the processor's manual can say where it sees the chip",
            span.offset);
    }
    // A processor maps a chip at a multiple of its size.
    const std::uint64_t round = align_down(span.offset, std::bit_ceil(room));
    if (base == 0 && round != 0 && span.end() - round <= room && !in_other_memory(round)) {
        return "check that the file is not for a larger chip; only " +
               if_chip_is_at(round, SettingUse{Setting::base, round});
    }
    return fmt::format(
        "the file holds {}; check that it is meant for this chip{}", to_string(ranges),
        base != 0 ? ", and check the base" : ", and not for a larger one or for internal flash");
}

}  // namespace flashtool
