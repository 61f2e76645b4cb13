#include "diagnose/test_bed.hpp"

#include <fmt/format.h>

#include <random>

namespace flashtool {
namespace {

constexpr std::size_t timing_readings = 64;
constexpr Duration longest_timed_in_adapter = std::chrono::milliseconds(40);

}  // namespace

Bytes test_pattern(std::uint64_t length, unsigned seed) {
    std::mt19937 random(seed);
    Bytes bytes(length);
    std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random()); });
    return bytes;
}

std::vector<EraseCommand> TestBed::usable_erases() const {
    std::vector<EraseCommand> erases = flash.part().erases;
    std::erase_if(erases, [&](const EraseCommand& each) {
        return each.needs_four_byte_mode || !prepared.space().allows(each.opcode4);
    });
    return erases;
}

Range TestBed::block_for(const EraseCommand& erase) const {
    return erase_unit(erase,
                      erase.regions.empty() ? 2 * erase.size % whole.length : erase.regions.front().offset);
}

Op TestBed::placed(Op op, std::optional<std::uint8_t> opcode4) {
    prepared.space().select(op.address);
    return prepared.space().place(std::move(op), opcode4);
}

Op TestBed::erase_op(const EraseCommand& erase) {
    return placed({.opcode = erase.opcode, .address = static_cast<std::uint32_t>(block_for(erase).offset)},
                  erase.opcode4);
}

void TestBed::program(Range range, const Bytes& bytes) {
    array.program({range}, [&](Range) { return bytes; });
}

Finding TestBed::timed(const Op& op, Timing time) {
    const Duration spread = std::min(2 * time.typical, longest_timed_in_adapter);
    const Duration start = flash.bus().now();
    const Bytes readings =
        flash.run_write_enabled({changing(op), status_poll(part.readiness.opcode, timing_readings, spread)});
    const auto ready =
        std::ranges::find_if(readings, [&](std::uint8_t each) { return flash.is_ready(each); });
    flash.wait_ready(time, fmt::format("{:02X}h", op.opcode.value()));
    const Duration measured = ready != readings.end()
                                  ? spread * (ready - readings.begin() + 1) / std::ssize(readings)
                                  : flash.bus().now() - start;
    const bool ignored = (flash.read_status() & status_write_enabled) != 0;
    flash.bus().run({command(opcode::write_disable)});
    demand(!ignored, "the chip ignores it");
    return {.measured = measured, .expected = time};
}

}  // namespace flashtool
