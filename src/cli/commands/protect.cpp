// protect status, list, set and clear.
#include <fmt/format.h>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/selection.hpp"

namespace flashtool::cli {
namespace {

void show_protection(Invocation& call) {
    const Ranges ranges = call.programmer().protected_ranges();
    call.result["protected"] = to_json(ranges);
    call.say(ranges.empty()
                 ? "Nothing is protected."
                 : fmt::format("Protected: {} ({})", to_string(ranges), format_size(total_length(ranges))));
    say_status_lock(call, call.programmer().status().lock);
}

void list_protection(Invocation& call) {
    const Ranges ranges = call.programmer().protectable_ranges();
    call.result["ranges"] = to_json(ranges);
    for (const Range range : ranges) {
        call.say(fmt::format("{}  {:>10}  --offset {:#x} --length {:#x}", to_string(range),
                             format_size(range.length), range.offset, range.length));
    }
}

std::optional<StatusLock> lock_option(const Arguments& arguments) {
    const auto text = arguments.value("--lock");
    return text ? std::optional(parse_status_lock(*text)) : std::nullopt;
}

void change_protection(Invocation& call, Range range) {
    call.programmer().protect(range, {.volatile_only = call.arguments().has("--volatile"),
                                      .permanent = call.arguments().has("--permanent"),
                                      .lock = lock_option(call.arguments())});
    if (call.programmer().protected_ranges_if_known()) return show_protection(call);
    call.say("The usual BP bits are clear. What else may protect this part is not known.");
}

void set_protection(Invocation& call) {
    const Arguments& arguments = call.arguments();
    if (!arguments.has("--offset") && !call.length() && !arguments.has("--region") &&
        !arguments.has("--exclude")) {
        throw Error(Failure::usage, "protect set needs a range",
                    "give --region, or --offset, --length or both; --offset 0 protects the whole chip");
    }
    const Ranges ranges = Selector(call).ranges(call);
    if (ranges.size() > 1) {
        throw Error(Failure::usage, "a chip protects one range, not " + to_string(ranges),
                    "choose regions that adjoin; `flashtool protect list` shows what is possible");
    }
    change_protection(call, ranges.front());
}

}  // namespace

std::vector<Command> protection_commands() {
    return {
        {"protect status",
         "Show what is protected",
         "flashtool protect status --json",
         {},
         {},
         show_protection},
        {"protect list",
         "List the ranges that the chip can protect",
         "flashtool protect list",
         {},
         {},
         list_protection},
        {"protect set",
         "Protect exactly one range",
         "flashtool protect set --offset 0 --length 64K",
         {},
         with_range_options({"--lock", "--volatile", "--permanent"}),
         set_protection},
        {"protect clear",
         "Remove the protection",
         "flashtool protect clear",
         {},
         {"--lock", "--volatile"},
         [](Invocation& call) { change_protection(call, {}); }},
    };
}

}  // namespace flashtool::cli
