// doctor and selftest.
#include <fmt/format.h>

#include "base/attempt.hpp"
#include "cli/terminal/findings.hpp"

namespace flashtool::cli {
namespace {

void run_doctor(Invocation& call) {
    FindingList list(call, 14);
    const Diagnosis diagnosis = diagnose_bench(call);
    for (const Finding& finding : diagnosis.findings) list.add(finding, diagnosis);
    list.conclude();
}

void run_selftest(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const SelftestOptions options{arguments.has("--destructive"), arguments.has("--chip-erase"),
                                  arguments.has("--unprotect")};
    Findings findings;
    const auto error = attempt([&] { call.programmer().selftest(options, findings); });
    FindingList list(call, 24);
    for (const Finding& finding : findings) list.add(finding);
    if (error && error->failure() != Failure::chip) error->rethrow();
    list.conclude();
    if (error) error->rethrow();
    call.say(fmt::format("The chip behaves as a {} in {} checks; {} skipped.",
                         call.programmer().detect().name, list.count(Verdict::pass),
                         list.count(Verdict::skip)));
}

}  // namespace

std::vector<Command> diagnosis_commands() {
    return {{"doctor",
             "Check the adapter, the wiring and the chip; changes nothing",
             "flashtool doctor --pins io2=D4,io3=D5",
             {},
             {},
             run_doctor},
            {"selftest",
             "Check that the chip behaves as the database says",
             "flashtool selftest --destructive",
             {},
             {"--destructive", "--chip-erase", "--unprotect"},
             run_selftest}};
}

}  // namespace flashtool::cli
