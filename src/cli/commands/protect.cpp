// protect status, list, set and clear.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "cli/selection.hpp"

namespace flashtool::cli {
namespace {

struct ProtectionResult {
    std::optional<Ranges> ranges;  // Unset where the part's protection is not known.
    std::string status_lock;

    void print(Page& page) const {
        if (!ranges)
            return page.say("The usual BP bits are clear. What else may protect this part is not known.");
        page.say(ranges->empty() ? "Nothing is protected."
                                 : fmt::format("Protected: {} ({})", to_string(*ranges),
                                               format_size(total_length(*ranges))));
        if (!status_lock.empty()) page.say("The status registers are " + status_lock + ".");
    }

    void add_to(Json& json) const {
        if (ranges) json["protected"] = to_json(*ranges);
        if (!status_lock.empty()) json["status_lock"] = status_lock;
    }
};

ProtectionResult show_protection(Invocation& call) {
    return {call.programmer().protected_ranges(), call.programmer().status().lock};
}

struct ProtectableList {
    Ranges ranges;

    void print(Page& page) const {
        for (const Range range : ranges) {
            page.say(fmt::format("{}  {:>10}  --offset {:#x} --length {:#x}", to_string(range),
                                 format_size(range.length), range.offset, range.length));
        }
    }
    void add_to(Json& json) const { json["ranges"] = to_json(ranges); }
};

ProtectionResult change_protection(Invocation& call, Range range) {
    const Arguments& arguments = call.arguments();
    Programmer& programmer = call.programmer();
    programmer.protect(range, {arguments.volatile_only, arguments.permanent, arguments.lock.get()});
    const std::optional<Ranges> ranges = programmer.protected_ranges_if_known();
    return {ranges, ranges ? programmer.status().lock : ""};
}

ProtectionResult set_protection(Invocation& call) {
    const Arguments& arguments = call.arguments();
    if (!arguments.offset.given() && !arguments.length.given() && arguments.regions.empty() &&
        arguments.exclude.empty()) {
        throw Error(Failure::usage, "protect set needs a range",
                    "give --region, or --offset, --length or both; --offset 0 protects the whole chip");
    }
    const Ranges ranges = Selector(image_options(arguments)).ranges(call.connection());
    if (ranges.size() > 1) {
        throw Error(
            Failure::usage, "a chip protects one range, not " + to_string(ranges),
            phrase("choose regions that adjoin; {} shows what is possible", Action::list_protectable));
    }
    return change_protection(call, ranges.front());
}

}  // namespace

std::vector<Command> protection_commands() {
    return {{"protect status", "Show what is protected", "flashtool protect status --json", show_protection},
            {"protect list", "List the ranges that the chip can protect", "flashtool protect list",
             [](Invocation& call) { return ProtectableList{call.programmer().protectable_ranges()}; }},
            {"protect set", "Protect exactly one range", "flashtool protect set --offset 0 --length 64K",
             set_protection, with_range_options({"--lock", "--volatile", "--permanent"})},
            {"protect clear",
             "Remove the protection",
             "flashtool protect clear",
             [](Invocation& call) { return change_protection(call, {}); },
             {"--lock", "--volatile"}}};
}

}  // namespace flashtool::cli
