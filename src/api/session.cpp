#include "api/session.hpp"

#include <fmt/format.h>

#include "adapter/adapter.hpp"
#include "base/attempt.hpp"
#include "base/units.hpp"
#include "bus/trace.hpp"
#include "nor/status.hpp"
#include "nor/wake.hpp"
#include "ops/journal/folder.hpp"
#include "ops/journal/recover.hpp"
#include "sim/sim.hpp"

namespace flashtool {
namespace {

void refuse_too_slow_a_clock(Bus& bus, std::optional<Hertz> clock) {
    const BusFacts& facts = bus.facts();
    if (!clock || facts.no_slower_clock.empty() || bus.set_clock(*clock) <= *clock) return;
    throw Error(
        Failure::refused,
        fmt::format("{} cannot run at {}: {}", facts.name, format_frequency(*clock), facts.no_slower_clock),
        "leave out --clock; if the wiring needs that rate, shorten it or use another adapter");
}

}  // namespace

Session::Session(Options options, Callbacks callbacks)
    : options_(std::move(options)),
      monitor_(std::move(callbacks)),
      database_(Database::load(options_.chip.chipdb)) {
    const TraceOptions& wanted = options_.trace;
    auto trace = wanted.file.empty() ? nullptr : open_trace(wanted.file);
    bus_ = sim::is_simulated(options_.adapter.adapter) ? sim::open(options_.adapter, database_)
                                                       : open_adapter(options_.adapter, monitor_);
    if (options_.chip.pages == PageMode::streamed) bus_->allow_queueing();
    refuse_too_slow_a_clock(*bus_, options_.chip.clock);
    if (trace) bus_ = with_trace(std::move(bus_), std::move(trace), wanted.hide_contents, monitor_);
}

// Puts back what an attempt that was cut short has left changed.
void Session::take_up_again() {
    flash_->link().count_retry();
    flash_->calm_down();
    apply_own_journals(*chip_);
    restore_volatile_bits(*flash_);
}

void Session::run_until_through(const std::function<void()>& work, bool repeatable) {
    constexpr int most_lost_transfers = 5;
    for (int lost = 0;; ++lost) {
        try {
            if (lost == 0 && chip_) flash_->cleared_by_reset.reset();
            if (lost > 0 && chip_) take_up_again();
            return work();
        } catch (const TransferLost& error) {
            if (!repeatable || lost == most_lost_transfers) throw;
            monitor_.notice(fmt::format("{}; checking what was done, and going on", error.what()));
        }
    }
}

void Session::on_adapter(const std::function<void()>& work, bool repeatable) {
    const std::uint64_t before = changes();
    try {
        with_cleanup([&] { run_until_through(work, repeatable); },
                     [&] {
                         if (!chip_) return;
                         warn_of_own_journals(*chip_);
                         warn_of_strays(*chip_);
                     });
    } catch (const Error& error) {
        if (monitor_.callback_threw() && error.failure() != Failure::cancelled)
            monitor_.warning(fmt::format("{}; {}", error.what(), error.hint()));
        monitor_.rethrow_from_callback();
        if (changes() != before && after_change(error).failure() != error.failure())
            throw after_change(error);
        throw;
    }
    monitor_.rethrow_from_callback();
}

void Session::on_any_chip(const std::function<void(ChipSession&)>& work) {
    on_adapter([&] { work(identified()); });
}

void Session::on_chip(const std::function<void(ChipSession&)>& work) {
    on_any_chip([&](ChipSession& chip) {
        chip.flash.require_voltage();
        work(chip);
    });
}

void Session::reading_chip(const std::function<void(ChipSession&)>& work) {
    constexpr int most_lifts = 20;
    on_chip([&](ChipSession& chip) {
        for (int lifts = 0;; ++lifts) {
            try {
                if (lifts > 0) take_up_again();
                return work(chip);
            } catch (const LostContact&) {
                if (lifts == most_lifts || !chip.flash.link().wait_for_chip()) throw;
            }
        }
    });
}

void Session::changing_chip(const std::function<void(ChipSession&)>& work) {
    on_chip([&](ChipSession& chip) {
        chip.flash.require_idle();
        settle_journals(chip);
        work(chip);
    });
}

ChipSession& Session::identified(bool may_wake) {
    if (std::exchange(needs_waking_, false) && chip_ && may_wake && options_.chip.wake) wake(flash_->link());
    if (chip_) return *chip_;
    ChipOptions options = options_.chip;
    options.wake = options.wake && may_wake;
    if (!name_.empty()) options.name = name_;
    flash_ = std::make_unique<Flash>(*bus_, database_, options, monitor_);
    chip_ = std::make_unique<ChipSession>(
        ChipSession{*flash_, journal_folders(sim::is_simulated(options_.adapter.adapter)), options_.in_gang});
    const Part& part = flash_->part();
    chip_info_ = {part.name, part.vendor, format_hex(flash_->identity().jedec_id), part.size};
    return *chip_;
}

void Session::forget_chip(std::string name) {
    name_ = std::move(name);
    forget_link();
    if (name_.empty()) earlier_changes_ = 0;
}

void Session::forget_link() {
    earlier_changes_ = changes();
    chip_.reset();
    flash_.reset();
}

LinkInfo Session::link_info() const {
    LinkInfo info{.adapter = bus_->facts().name,
                  .socket = bus_->facts().socket,
                  .simulated = sim::is_simulated(options_.adapter.adapter),
                  .chip_changed = changes() != 0};
    if (chip_) {
        info.clock = flash_->link().clock();
        info.io = chip_->read_io;
        info.program_io = chip_->program_io;
        info.retries = flash_->link().retries();
        info.reread_blocks = flash_->link().reread_blocks();
    }
    return info;
}

}  // namespace flashtool
