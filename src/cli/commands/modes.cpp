// sleep, wake, reset, suspend and resume.
#include <fmt/format.h>

#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

void put_to_sleep(Invocation& call) {
    call.programmer().power_down();
    call.say("The chip is in deep power-down. The next command wakes it, unless it has --no-wake.");
}

void wake_up(Invocation& call) {
    if (!call.options().chip.wake)
        throw Error(Failure::usage, "--no-wake does not apply to wake", "leave it out");
    call.say(fmt::format("The {} is awake and idle.", call.programmer().detect().name));
}

void reset_chip(Invocation& call) {
    call.programmer().reset();
    call.say("The chip is reset; its volatile settings are as after power-up.");
}

void suspend_work(Invocation& call) {
    const bool suspended = call.adapter().suspend();
    call.programmer();
    call.result["suspended"] = suspended;
    call.say(suspended ? "Suspended. Read other blocks with --no-wake, and then run `flashtool resume`."
                       : "Nothing is running, so nothing is suspended.");
}

void resume_work(Invocation& call) {
    const bool waits = !call.arguments().has("--no-wait");
    const bool resumed = call.adapter().resume(waits);
    call.programmer();
    call.result["resumed"] = resumed;
    call.say(!resumed ? "Nothing is suspended."
             : waits  ? "Resumed, and finished."
                      : "Resumed; the chip is busy.");
}

}  // namespace

std::vector<Command> mode_commands() {
    return {
        {"sleep", "Put the chip into deep power-down", "flashtool sleep", {}, {}, put_to_sleep},
        {"wake", "Wake the chip from any mode, and wait until it is idle", "flashtool wake", {}, {}, wake_up},
        {"reset", "Send the software reset", "flashtool reset", {}, {}, reset_chip},
        {"suspend", "Pause the erase or program that is running", "flashtool suspend", {}, {}, suspend_work},
        {"resume",
         "Let a suspended erase or program finish",
         "flashtool resume",
         {},
         {"--no-wait"},
         resume_work}};
}

}  // namespace flashtool::cli
