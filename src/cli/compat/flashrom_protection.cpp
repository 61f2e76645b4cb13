#include "cli/compat/flashrom_protection.hpp"

#include <fmt/format.h>

#include <array>
#include <numeric>

#include "base/phrase.hpp"
#include "base/range.hpp"

namespace flashtool::cli {
namespace {

// "start=0x00000000 length=0x00010000 (lower 1/256)"
std::string in_flashroms_words(Range range, std::uint64_t size) {
    const std::uint64_t unit = std::gcd(range.length, size);
    const char* place = range.offset == 0 ? "lower" : range.end() == size ? "upper" : "inner";
    return fmt::format("start={:#010x} length={:#010x} ({})", range.offset, range.length,
                       range.empty() ? "none"
                       : range.length == size
                           ? "all"
                           : fmt::format("{} {}/{}", place, range.length / unit, size / unit));
}

Range one_protected_range(Programmer& programmer) {
    const Ranges ranges = programmer.protected_ranges();
    if (ranges.size() <= 1) return ranges.empty() ? Range{} : ranges.front();
    throw Error(Failure::refused, "several ranges are protected: " + to_string(ranges),
                phrase("flashrom's options know only one range; {} shows them all", Action::show_status));
}

}  // namespace

void run_flashrom_protection(Programmer& programmer, const ProtectionRequest& request,
                             const std::function<void(std::string_view)>& say) {
    const std::uint64_t size = programmer.detect().size;
    if (request.list) {
        const Ranges ranges = programmer.protectable_ranges();
        say("Available protection ranges:");
        say("\t" + in_flashroms_words({}, size));
        for (const Range range : ranges) say("\t" + in_flashroms_words(range, size));
    }
    if (request.changes()) {
        // A part without a lock bit has nothing to disable, and would refuse to.
        const bool as_wanted = request.lock == programmer.status().lock_kind;
        if (request.range || !as_wanted) {
            programmer.protect(request.range ? *request.range : one_protected_range(programmer),
                               {.lock = as_wanted ? std::nullopt : request.lock});
        }
        if (request.lock)
            say(request.lock == StatusLock::wp ? "Enabled hardware protection"
                                               : "Disabled hardware protection");
        if (request.range) say("Activated protection range: " + in_flashroms_words(*request.range, size));
    }
    if (request.status) {
        constexpr std::array modes{"disabled", "hardware", "power_cycle", "permanent"};
        say("Protection range: " + in_flashroms_words(one_protected_range(programmer), size));
        say(fmt::format("Protection mode: {}",
                        modes.at(static_cast<std::size_t>(programmer.status().lock_kind))));
    }
}

}  // namespace flashtool::cli
