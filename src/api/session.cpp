#include "api/session.hpp"

#include <fmt/format.h>

#include "adapter/adapter.hpp"
#include "base/attempt.hpp"
#include "base/units.hpp"
#include "bus/trace.hpp"
#include "ops/journal/folder.hpp"
#include "sim/sim.hpp"

namespace flashtool {
namespace {

void refuse_too_slow_a_clock(Bus& bus, std::optional<Hertz> clock) {
    const BusFacts& facts = bus.facts();
    if (!clock || facts.no_slower_clock.empty() || bus.set_clock(*clock) <= *clock) return;
    throw Error(
        Failure::refused,
        fmt::format("{} cannot run at {}: {}", facts.name, format_frequency(*clock), facts.no_slower_clock),
        phrase("leave out {}; if the wiring needs that rate, shorten it or use another adapter",
               Setting::clock));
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

NorChip& as_nor(Chip& chip) {
    if (auto* nor = dynamic_cast<NorChip*>(&chip)) return *nor;
    throw Error(Failure::refused,
                fmt::format("that is only for NOR flash, which the {} is not", chip.identity().info.name),
                "look in its datasheet for what it has instead");
}

Bus& Session::bus() {
    if (closed_) throw Error(Failure::usage, "this Programmer has been closed", "open a new one");
    return *bus_;
}

std::optional<bool> Session::close() {
    return std::exchange(closed_, true) ? std::nullopt : bus_->close();
}

void Session::begin_call_again() {
    chip_->begin_call_again([&] { journals().apply_own(); });
}

void Session::run_until_through(const std::function<void()>& work, bool repeatable) {
    constexpr int most_lost_transfers = 5;
    for (int lost = 0;; ++lost) {
        try {
            if (lost == 0 && chip_) chip_->begin_call();
            if (lost > 0 && chip_) begin_call_again();
            return work();
        } catch (const TransferLost& error) {
            if (!repeatable || lost == most_lost_transfers) throw;
            monitor_.notice(error.cause() + "; checking what was done, and going on");
        }
    }
}

void Session::on_adapter(const std::function<void()>& work, bool repeatable) {
    const std::uint64_t before = bus().changes();
    try {
        with_cleanup([&] { run_until_through(work, repeatable); },
                     [&] {
                         if (!chip_) return;
                         journals().warn_of_own();
                         chip_->misplaced().warn(monitor_);
                     });
    } catch (const Error& error) {
        if (monitor_.callback_threw() && error.failure() != Failure::cancelled)
            monitor_.warning(error.cause() + "; " + error.remedy());
        monitor_.rethrow_from_callback();
        if (bus_->changes() != before && after_change(error).failure() != error.failure())
            throw after_change(error);
        throw;
    }
    monitor_.rethrow_from_callback();
}

void Session::on_any_chip(const std::function<void(Chip&)>& work) {
    on_adapter([&] { work(identified()); });
}

void Session::on_chip(const std::function<void(Chip&)>& work) {
    on_any_chip([&](Chip& chip) {
        chip.require_voltage();
        work(chip);
    });
}

void Session::reading_chip(const std::function<void(Chip&)>& work) {
    constexpr int most_lifts = 20;
    on_chip([&](Chip& chip) {
        for (int lifts = 0;; ++lifts) {
            try {
                if (lifts > 0) begin_call_again();
                return work(chip);
            } catch (const LostContact&) {
                if (lifts == most_lifts || !chip.wait_for_contact()) throw;
            }
        }
    });
}

void Session::changing_chip(const std::function<void(Chip&)>& work) {
    on_chip([&](Chip& chip) {
        chip.require_idle();
        journals().settle();
        work(chip);
    });
}

Chip& Session::identified(bool may_wake) {
    if (std::exchange(needs_waking_, false) && chip_ && may_wake && options_.chip.wake) chip_->wake();
    if (chip_) return *chip_;
    ChipOptions options = options_.chip;
    options.wake = options.wake && may_wake;
    if (!name_.empty()) options.name = name_;
    chip_ = std::make_unique<NorChip>(bus(), database_, options, monitor_);
    journals_.emplace(*chip_, journal_folders(sim::is_simulated(options_.adapter.adapter)), options_.in_gang);
    chip_info_ = chip_->identity().info;
    return *chip_;
}

const ChipInfo& Session::detect() {
    if (!chip_ || closed_) on_any_chip([](Chip&) {});
    return chip_info_;
}

const Identity& Session::nor_identity() {
    return *result_of(*this, &Session::on_any_chip, [](Chip& chip) { return &flash_of(chip).identity(); });
}

void Session::forget_chip(std::string name) {
    if (Bus& open = bus(); name.empty()) open.forget_changes_since(0);
    name_ = std::move(name);
    forget_link();
}

void Session::forget_link() {
    journals_.reset();
    chip_.reset();
}

LinkInfo Session::link_info() const {
    LinkInfo info{.adapter = bus_->facts().name,
                  .socket = bus_->facts().socket,
                  .simulated = sim::is_simulated(options_.adapter.adapter),
                  .chip_changed = bus_->changes() != 0};
    if (chip_) chip_->describe_link(info);
    return info;
}

}  // namespace flashtool
