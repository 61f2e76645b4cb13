// Programmer: the chip's modes, and raw commands.
#include "nor/modes.hpp"

#include "api/session.hpp"
#include "nor/raw_transfer.hpp"
#include "nor/wake.hpp"

namespace flashtool {

void Programmer::power_down() {
    session_->on_chip([](Chip& chip) { flashtool::power_down(flash_of(chip)); });
    session_->wake_before_next_use();
}

void Programmer::reset() {
    session_->on_chip([](Chip& chip) { flashtool::reset(flash_of(chip)); });
}

bool Programmer::suspend() {
    bool stopped = false;
    session_->on_adapter([&] {
        stopped = flashtool::suspend(session_->bus());
        if (!stopped && session_->options().chip.wake) leave_modes(session_->bus());
        session_->identified(false);
    });
    return on_flash(*session_, [&](Flash& flash) {
        const auto& how = flash.part().suspend;
        return how && how->mask != 0 ? flash.suspended() : stopped;
    });
}

bool Programmer::resume(bool wait) {
    session_->on_adapter([&] {
        const ChipOptions& options = session_->options().chip;
        Link link = nor_link(session_->bus(), session_->monitor(), options.clock);
        session_->forget_link();
        wake_or_refuse_busy(link, options.wake);
        session_->identified(false);
    });
    return result_of(*session_, &Session::on_chip, [&](Chip& chip) {
        const bool resumed = flashtool::resume(flash_of(chip));
        if (resumed && wait) chip.wake();
        return resumed;
    });
}

TransferReport Programmer::transfer(const std::vector<Transfer>& transfers, bool permanent) {
    TransferReport report;
    session_->on_adapter(
        [&] {
            const Batch batch = raw_batch(session_->bus(), transfers);
            if (!permanent)
                refuse_irreversible(batch, [&]() -> Flash& { return flash_of(session_->identified(false)); });
            session_->forget_link();
            report = run_raw(session_->bus(), batch, session_->options().chip.clock);
        },
        false);
    return report;
}

}  // namespace flashtool
