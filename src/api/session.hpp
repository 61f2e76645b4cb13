// Everything that one connection owns, from the adapter up to the journal.
#pragma once

#include "flashtool/programmer.hpp"
#include "ops/context.hpp"

namespace flashtool {

class Session {
public:
    // Loads the database and opens the adapter. Nothing is sent to the chip yet.
    Session(Options options, Callbacks callbacks);

    [[nodiscard]] const Monitor& monitor() const { return monitor_; }
    Bus& bus() { return *bus_; }

    // Wakes and identifies the chip on first use.
    Flash& identified();
    const ChipInfo& chip_info();
    // As identified(), but both refuse a part that the adapter's voltage does not suit.
    Flash& flash();
    Context& context();

    [[nodiscard]] LinkInfo link_info() const;

private:
    Options options_;
    Monitor monitor_;
    Database database_;
    std::unique_ptr<Bus> bus_;
    std::unique_ptr<Flash> flash_;
    std::unique_ptr<Context> context_;
    ChipInfo chip_info_;
};

}  // namespace flashtool
