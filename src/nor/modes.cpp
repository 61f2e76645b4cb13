#include "nor/modes.hpp"

#include <fmt/format.h>

#include "nor/wake.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Each is longer than any known part needs.
constexpr Duration longest_power_down = 100us;
constexpr Duration longest_suspend = 1ms;

Error lacks(const Part& part, std::string_view what, std::string_view raw) {
    return {Failure::refused, fmt::format("the {} has no {} that flashtool knows of", part.name, what),
            phrase("if its datasheet says otherwise, send it with {}",
                   ActionUse{.action = Action::transfer, .operand = std::string(raw)})};
}

Error ignored(std::string_view what) {
    return {Failure::chip, fmt::format("the chip ignored {}", what),
            "it may not be the part that it claims to be; check its marking"};
}

}  // namespace

void power_down(Flash& flash) {
    if (!flash.part().wake_time) throw lacks(flash.part(), "deep power-down", "B9");
    flash.require_idle();
    const Link& link = flash.link();
    if (link.id_matches(
            flash.bus().run({{.opcode = opcode::power_down, .wait = longest_power_down}, link.id_check()})))
        throw ignored("the power-down command");
}

void send_reset(Flash& flash, Duration recovery) {
    const bool older = flash.part().extras.contains(Extra::reset_f0);
    const Op go{.opcode = older ? opcode::older_reset : opcode::reset, .wait = recovery};
    flash.bus().run(older ? Batch{go} : Batch{command(opcode::enable_reset), go});
    flash.note_address_mode(std::nullopt);
}

// The write-enable latch serves as the witness.
void reset(Flash& flash) {
    const auto time = flash.part().reset_time;
    if (!time) throw lacks(flash.part(), "software reset", "66 99");
    flash.link().with_safe_commands([&] {
        flash.bus().run({command(opcode::write_enable)});
        send_reset(flash, *time);
    });
    if ((flash.read_status() & status_write_enabled) == 0) return;
    flash.bus().run({command(opcode::write_disable)});
    throw ignored("the reset");
}

bool suspend(Bus& bus) {
    if (!busy_status(bus)) return false;
    for (const std::uint8_t code : Bytes{0x75, 0xB0}) {
        bus.run({{.opcode = code, .wait = longest_suspend}});
        if (!busy_status(bus)) return true;
    }
    throw Error(Failure::refused,
                "the chip stays busy: it has no suspend, or is in a chip erase or a status write",
                phrase("wait for it with {}", Action::wake));
}

bool resume(Flash& flash) {
    const auto& known = flash.part().suspend;
    if (known && known->mask != 0) {
        if (!flash.suspended()) return false;
        flash.bus().run({{.opcode = known->resume_opcodes.front(), .wait = 10us}});
        if (flash.suspended()) throw ignored("the resume command");
        return true;
    }
    // An entry that gives no suspend bits leaves only the busy bit to go by.
    if (!known && flash.part().origin == Origin::datasheet) throw lacks(flash.part(), "suspend", "7A");
    return std::ranges::any_of(known ? known->resume_opcodes : Bytes{0x7A, 0x30}, [&](std::uint8_t code) {
        flash.bus().run({{.opcode = code, .wait = 10us}});
        return busy_status(flash.bus()).has_value();
    });
}

}  // namespace flashtool
