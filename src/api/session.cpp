#include "api/session.hpp"

#include "adapter/adapter.hpp"
#include "base/units.hpp"
#include "sim/sim.hpp"

namespace flashtool {

Session::Session(Options options, Callbacks callbacks)
    : options_(std::move(options)),
      monitor_(std::move(callbacks)),
      database_(Database::load(options_.chip.chipdb)) {
    bus_ = sim::is_simulated(options_.adapter.adapter) ? sim::open(options_.adapter, database_)
                                                       : open_adapter(options_.adapter);
}

Flash& Session::identified() {
    if (flash_) return *flash_;
    flash_ = std::make_unique<Flash>(*bus_, database_, options_.chip, monitor_);
    // A simulated chip's journal must never be offered to a real one.
    const auto journals =
        sim::is_simulated(options_.adapter.adapter) ? state_folder() / "sim" : state_folder();
    context_ = std::make_unique<Context>(Context{*flash_, journals});
    const Part& part = flash_->part();
    chip_info_ = {part.name, part.vendor, format_hex(flash_->identity().jedec_id), part.size};
    return *flash_;
}

const ChipInfo& Session::chip_info() {
    identified();
    return chip_info_;
}

Flash& Session::flash() {
    identified().require_voltage();
    return *flash_;
}

Context& Session::context() {
    flash();
    return *context_;
}

LinkInfo Session::link_info() const {
    LinkInfo info{.adapter = bus_->facts().name};
    if (flash_) {
        info.clock = flash_->link().clock();
        info.io = context_->read_io;
        info.program_io = context_->program_io;
        info.retries = flash_->link().retries();
    }
    return info;
}

}  // namespace flashtool
