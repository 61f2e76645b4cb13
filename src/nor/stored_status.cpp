#include "nor/stored_status.hpp"

#include "base/attempt.hpp"
#include "chip/defaults.hpp"
#include "nor/block_locks.hpp"
#include "nor/modes.hpp"

namespace flashtool {
namespace {

// The write-enable latch is the witness. A chip that keeps it every time has no reset.
void reset_for_certain(Flash& flash) {
    for (int tries = 0; tries < 3; ++tries) {
        flash.link().at_gentle_clock([&] {
            flash.link().send_until_heard({command(opcode::write_enable)});
            send_reset(flash, flash.part().reset_time.value_or(default_reset_time));
        });
        if ((flash.read_status() & status_write_enabled) == 0) return;
    }
    flash.bus().run({command(opcode::write_disable)});
}

}  // namespace

StatusWord idle_status(Flash& flash) {
    const StatusWord status = flash.read_status();
    if ((status & status_busy) != 0) flash.give_up("its last command", Duration{});
    return status & ~wip_and_wel;
}

StatusWord reload_stored_status(Flash& flash) {
    const Part& part = flash.part();
    // The tables seldom say whether a part has the reset, and one that lacks it ignores it.
    if (!part.reset_time && part.origin != Origin::tables) return idle_status(flash);
    const AddressState addresses = read_address_state(flash);
    Bytes locks;
    if (uses_block_locks(part, idle_status(flash))) {
        AddressSpace space(flash);
        locks = save_block_locks(flash, space);
    }
    with_cleanup([&] { reset_for_certain(flash); },
                 [&] {
                     set_address_state(flash, addresses);
                     if (locks.empty() || !uses_block_locks(part, idle_status(flash))) return;
                     AddressSpace space(flash);
                     clear_block_locks(flash, space);
                     restore_block_locks(flash, space, locks);
                 });
    return idle_status(flash);
}

}  // namespace flashtool
