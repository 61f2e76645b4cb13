// sleep, wake, reset, suspend and resume.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

struct NewMode {
    std::string description;
    std::optional<bool> suspended, resumed;  // Each is set by the command of its name.

    void print(Page& page) const { page.say(description); }
    void add_to(Json& json) const {
        if (suspended) json["suspended"] = *suspended;
        if (resumed) json["resumed"] = *resumed;
    }
};

NewMode put_to_sleep(Invocation& call) {
    call.programmer().power_down();
    return {"The chip is in deep power-down. The next command wakes it, unless it has --no-wake."};
}

NewMode wake_up(Invocation& call) {
    return {fmt::format("The {} is awake and idle.", call.connection().chip().name)};
}

NewMode reset_chip(Invocation& call) {
    call.programmer().reset();
    return {"The chip is reset; its volatile settings are as after power-up."};
}

NewMode suspend_work(Invocation& call) {
    const bool suspended = call.adapter().suspend();
    call.programmer();
    if (!suspended)
        return {.description = "Nothing is running, so nothing is suspended.", .suspended = false};
    return {.description = "Suspended. Read other blocks with --no-wake, and then run `flashtool resume`.",
            .suspended = true};
}

NewMode resume_work(Invocation& call) {
    const bool waits = !call.arguments().no_wait;
    const bool resumed = call.adapter().resume(waits);
    call.programmer();
    if (!resumed) return {.description = "Nothing is suspended.", .resumed = false};
    return {.description = waits ? "Resumed, and finished." : "Resumed; the chip is busy.", .resumed = true};
}

}  // namespace

std::vector<Command> mode_commands() {
    return {{"sleep", "Put the chip into deep power-down", "flashtool sleep", put_to_sleep},
            {"wake",
             "Wake the chip from any mode, and wait until it is idle",
             "flashtool wake",
             wake_up,
             {},
             {},
             {"--no-wake"},
             "leave it out"},
            {"reset", "Send the software reset", "flashtool reset", reset_chip},
            {"suspend", "Pause the erase or program that is running", "flashtool suspend", suspend_work},
            {"resume",
             "Let a suspended erase or program finish",
             "flashtool resume",
             resume_work,
             {"--no-wait"}}};
}

}  // namespace flashtool::cli
