// Proving a whole setup on a blank chip, as `flashtool hardware-check` does.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "flashtool/diagnosis.hpp"
#include "flashtool/options.hpp"
#include "flashtool/reports.hpp"

namespace flashtool {

struct HardwareCheckOptions {
    SelftestOptions selftest;
    /// Is called after each finding, with all so far. What it throws is passed on at the end.
    std::function<void(const Diagnosis&)> on_finding;
};

struct HardwareReport {
    /// The setup works if no finding failed and there is no `error`.
    Diagnosis diagnosis;
    std::optional<Error> error;         ///< What ended the check early, such as a request to stop.
    std::vector<std::string> messages;  ///< Every warning and notice, and the first few thousand details.
    Duration time{};                    ///< By the adapter's clock.
    std::optional<LinkInfo> link;       ///< At the end. Unset where the adapter could not be opened.
    std::optional<ChipInfo> chip;       ///< Unset where none was identified.
    std::optional<bool> done;           ///< From Programmer::close(), where nothing failed.
};

/// Opens the adapter and runs Programmer::doctor(). If the chip is blank, it then writes, reads and rewrites
/// random bytes, tries every address bit, runs Programmer::selftest(), and erases the chip again. A chip that
/// holds data is left as it is, and fails the check "blank".
///
/// A check that passes only after flashtool has worked around something, such as by slowing down, is a
/// Verdict::warn. The notices that no finding quotes reach `callbacks` at the end.
FLASHTOOL_API HardwareReport check_hardware(const Options& options = {},
                                            const HardwareCheckOptions& check = {},
                                            const Callbacks& callbacks = {});

}  // namespace flashtool
