// The checks of the self-test that talk to a chip while it erases.
#include <fmt/format.h>

#include "base/units.hpp"
#include "diagnose/test_bed.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t ready_signal_opcode = 0x25;
constexpr Duration erase_head_start = 100us;

// The erase and the suspend go in one batch, since some parts erase faster than USB answers.
Finding suspends(TestBed& bed, const Suspend& suspend, std::uint8_t pause, std::uint8_t go_on) {
    const EraseCommand erase = bed.usable_erases().back();
    const Range block = bed.block_for(erase);
    const Range elsewhere{block.offset == 0 ? block.end() : 0, bed.page};
    bed.program({block.offset, bed.page}, test_pattern(bed.page, 2));
    const Bytes before = bed.array.read_bytes(elsewhere);
    Op start = bed.erase_op(erase);
    start.wait = erase_head_start;
    const Bytes status = bed.flash.run_write_enabled(
        {start, {.opcode = pause, .wait = suspend.latency}, status_poll(opcode::read_status, 3)});
    const bool paused = bed.flash.suspended();
    const bool readable =
        paused && (majority(status) & status_busy) == 0 && bed.array.read_bytes(elsewhere) == before;
    if (paused) bed.flash.bus().run({{.opcode = go_on, .wait = 10us}});
    const bool resumed = !bed.flash.suspended();
    for (const std::uint8_t other : resumed ? Bytes{} : suspend.resume_opcodes)
        bed.flash.bus().run({{.opcode = other, .wait = 10us}});
    bed.flash.wait_ready(erase.time, "the resumed erase");
    if (!paused && (majority(status) & status_busy) == 0)
        return {.verdict = Verdict::skip,
                .detail = "the erase was over before this adapter could suspend it"};
    demand(paused, fmt::format("the chip ignores {:02X}h", pause));
    demand(readable,
           "other blocks cannot be read " + format_duration(suspend.latency) + " after the suspend");
    demand(resumed, fmt::format("the chip ignores {:02X}h", go_on));
    demand(bed.array.read_bytes({block.offset, bed.page}) != test_pattern(bed.page, 2),
           "the erase does not finish");
    return {.detail = "other blocks can be read meanwhile"};
}

void check_suspend(TestBed& bed, Checklist& list, const Suspend& suspend) {
    for (std::size_t n = 0; n < std::max(suspend.suspend_opcodes.size(), suspend.resume_opcodes.size());
         ++n) {
        const std::uint8_t pause = suspend.suspend_opcodes[n % suspend.suspend_opcodes.size()];
        const std::uint8_t go_on = suspend.resume_opcodes[n % suspend.resume_opcodes.size()];
        list.check(fmt::format("suspend {:02X}h, resume {:02X}h", pause, go_on), [&] {
            Finding finding;
            bed.flash.monitor().uninterrupted([&] { finding = suspends(bed, suspend, pause, go_on); });
            return finding;
        });
    }
}

Finding ready_signal(TestBed& bed) {
    const EraseCommand erase = bed.usable_erases().front();
    const Op watch{.opcode = ready_signal_opcode, .dummy_clocks = 8, .in = 1};
    const Bytes busy =
        bed.flash.run_write_enabled({bed.erase_op(erase), watch, status_poll(opcode::read_status, 1)});
    bed.flash.wait_ready(erase.time, "an erase");
    demand(busy.front() == 0xFF || (busy.back() & status_busy) == 0, "SO is low while the chip is busy");
    demand(bed.flash.bus().run({watch}) == Bytes{0x00}, "SO does not fall when the chip is ready");
    return {.detail = "SO follows WIP"};
}

}  // namespace

void check_busy_commands(TestBed& bed, Checklist& list) {
    if (const auto& suspend = bed.part.suspend; suspend && suspend->mask != 0)
        check_suspend(bed, list, *suspend);
    if (bed.part.extras.contains(Extra::ready_signal))
        list.check(check_name("ready signal", ready_signal_opcode), [&] { return ready_signal(bed); });
}

}  // namespace flashtool
