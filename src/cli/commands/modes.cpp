// sleep, wake, reset, suspend and resume.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

struct NewMode {
    std::string description;

    void print(Page& page) const { page.say(description); }
    void add_to(Json&) const {}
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

struct SuspendResult {
    bool suspended = false;

    void print(Page& page) const {
        page.say(suspended ? "Suspended. Read other blocks with --no-wake, and then run `flashtool resume`."
                           : "Nothing is running, so nothing is suspended.");
    }
    void add_to(Json& json) const { json["suspended"] = suspended; }
};

SuspendResult suspend_work(Invocation& call) {
    const bool suspended = call.adapter().suspend();
    call.programmer();
    return {suspended};
}

struct ResumeResult {
    bool resumed = false;
    bool waited = false;

    void print(Page& page) const {
        page.say(!resumed ? "Nothing is suspended."
                 : waited ? "Resumed, and finished."
                          : "Resumed; the chip is busy.");
    }
    void add_to(Json& json) const { json["resumed"] = resumed; }
};

ResumeResult resume_work(Invocation& call) {
    const bool waits = !call.arguments().no_wait;
    const bool resumed = call.adapter().resume(waits);
    call.programmer();
    return {resumed, waits};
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
