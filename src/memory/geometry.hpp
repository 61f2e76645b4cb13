// The shape of a memory, as far as planning a write needs it.
#pragma once

#include <optional>
#include <string_view>

#include "base/range.hpp"

namespace flashtool {

// What a program does to bytes that are not blank.
enum class Overwrite {
    clears_bits,     // NOR. FFh leaves a byte as it is.
    once_per_erase,  // NAND, and NOR with ECC: only a wholly blank page may be programmed.
    replaces,        // EEPROM and FRAM, which need no erase.
};

struct EraseUnit {
    std::uint64_t size = 0;
    Duration time{};       // Typical.
    Ranges regions;        // Where it works, and is cut off. Empty: everywhere.
    unsigned command = 0;  // Means something to the kind of memory alone.
};

struct Geometry {
    std::uint64_t size = 0;
    Overwrite overwrite = Overwrite::clears_bits;
    std::uint32_t page_bytes = 256;  // No program crosses one. It need not be a power of two.
    // The chip's own page, where that is larger than the adapter can send. A program wraps within it.
    std::uint32_t whole_page_bytes = page_bytes;
    bool programs_run_on = false;    // Into the next page, in place of wrapping.
    std::uint32_t program_unit = 1;  // Each program is a whole number of these.
    bool programs_bytewise = false;  // Each byte has a command of its own, so one alone can go missing.

    std::vector<EraseUnit> erases;  // Smallest first. They nest, and each is a whole number of pages.
    std::optional<EraseUnit> chip_erase;
    Ranges off_limits;  // No erase may touch these.

    Duration page_program{};  // Sending and programming one page.
    Duration page_read{};

    [[nodiscard]] Range whole() const { return {0, size}; }
};

// Failure::usage for a range that is not on the chip.
void check_on_chip(std::string_view part, std::uint64_t size, Range range);

}  // namespace flashtool
