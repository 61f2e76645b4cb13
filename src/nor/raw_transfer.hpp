// Raw commands, and the guard that keeps them from doing what cannot be undone.
#pragma once

#include "flashtool/reports.hpp"
#include "nor/flash.hpp"

namespace flashtool {

// Failure::usage for what the adapter cannot send.
Batch raw_batch(const Bus& bus, const std::vector<Transfer>& transfers);

// Throws Failure::refused if `batch` could set a lock or a one-time bit. `identify` is called only if it has
// a command that can on some part; where that throws, the command counts as one that does.
void refuse_irreversible(const Batch& batch, const std::function<Flash&()>& identify);

TransferReport run_raw(Bus& bus, const Batch& batch, std::optional<Hertz> clock);

}  // namespace flashtool
