// The way to one socket's chip, opened when a command first needs it.
#pragma once

#include "base/monitor.hpp"
#include "cli/outcome.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {

// What every command tells of the adapter and the chip, as far as it got.
struct ConnectionResult {
    std::optional<ChipInfo> chip;
    std::optional<LinkInfo> link;
    std::optional<bool> done;

    [[nodiscard]] bool chip_changed() const { return link && link->chip_changed; }
    // Empty without a DONE pin.
    [[nodiscard]] std::string done_in_words() const;
    // With the keys of the command's own result, which come after the chip's.
    void add_to(Json& json, const Outcome& outcome) const;
};

class Connection {
public:
    // Its messages name settings and actions as a command line for this socket would.
    Connection(Options options, Callbacks callbacks);

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const Callbacks& callbacks() const { return callbacks_; }
    [[nodiscard]] Monitor monitor() const { return Monitor(callbacks_); }

    // Opens the adapter, on first use.
    Programmer& adapter();
    // As that, and identifies the chip.
    Programmer& programmer();
    const ChipInfo& chip() { return programmer().detect(); }
    // Since the adapter was opened, by its own clock.
    [[nodiscard]] Duration elapsed();

    // Both release the adapter. Only the first waits for DONE, and can fail.
    void close();
    void abandon();
    // For a call of the library that opened and closed the adapter by itself.
    void take_result(ConnectionResult result) { result_ = std::move(result); }
    // Complete once the adapter is released.
    [[nodiscard]] const ConnectionResult& result() const { return result_; }

private:
    Options options_;
    Callbacks callbacks_;
    std::optional<Programmer> programmer_;
    Duration opened_{};
    ConnectionResult result_;
};

}  // namespace flashtool::cli
