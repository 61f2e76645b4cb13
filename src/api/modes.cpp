// Programmer: the chip's modes, raw commands, and the FPGA beside it.
#include "nor/modes.hpp"

#include "api/session.hpp"
#include "nor/wake.hpp"
#include "ops/ice40.hpp"
#include "ops/raw_transfer.hpp"

namespace flashtool {

void Programmer::power_down() {
    session_->on_chip([](ChipSession& chip) { flashtool::power_down(chip.flash); });
    session_->wake_before_next_use();
}

void Programmer::reset() {
    session_->on_chip([](ChipSession& chip) { flashtool::reset(chip.flash); });
}

bool Programmer::suspend() {
    bool stopped = false;
    session_->on_adapter([&] {
        stopped = flashtool::suspend(session_->bus());
        if (!stopped && session_->options().chip.wake) leave_modes(session_->bus());
        session_->identified(false);
    });
    return result_of(*session_, &Session::on_chip, [&](ChipSession& chip) {
        const auto& how = chip.flash.part().suspend;
        return how && how->mask != 0 ? chip.flash.suspended() : stopped;
    });
}

bool Programmer::resume(bool wait) {
    session_->on_adapter([&] {
        const ChipOptions& options = session_->options().chip;
        Link link(session_->bus(), session_->monitor(), options.clock);
        session_->forget_link();
        wake_or_refuse_busy(link, options.wake);
        session_->identified(false);
    });
    return result_of(*session_, &Session::on_chip, [&](ChipSession& chip) {
        const bool resumed = flashtool::resume(chip.flash);
        if (resumed && wait) wake(chip.flash.link());
        return resumed;
    });
}

TransferReport Programmer::transfer(const std::vector<Transfer>& transfers, bool permanent) {
    TransferReport report;
    session_->on_adapter(
        [&] {
            const Batch batch = raw_batch(session_->bus(), transfers);
            if (!permanent)
                refuse_irreversible(batch, [&]() -> Flash& { return session_->identified(false).flash; });
            session_->forget_link();
            session_->note_change();  // Even a command that receives may program.
            report = run_raw(session_->bus(), batch, session_->options().chip.clock);
        },
        false);
    return report;
}

void Programmer::load_ice40(ByteView bitstream, bool verify) {
    session_->forget_link();
    session_->on_adapter([&] {
        flashtool::load_ice40(session_->bus(), bitstream, session_->options().chip.clock, verify,
                              session_->monitor());
    });
}

}  // namespace flashtool
