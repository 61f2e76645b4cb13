// doctor and selftest.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "cli/invocation.hpp"
#include "cli/terminal/findings.hpp"

namespace flashtool::cli {
namespace {

struct DoctorResult {
    FindingTable checks{.name_width = 14};

    void print(Page& page) const {
        checks.print(page);
        page.note_adapter_named();
    }
    void add_to(Json& json) const { checks.add_to(json); }
};

// An adapter that cannot be opened is a finding too.
void run_doctor(Invocation& call, DoctorResult& result) {
    call.console().hold_notices();
    const auto error = attempt([&] { call.adapter(); });
    if (error && (error->failure() == Failure::usage || error->failure() == Failure::cancelled))
        error->rethrow();
    result.checks.verbose = call.arguments().verbose;
    result.checks.diagnosis = error ? Diagnosis{{failed("adapter", error->worded(call.monitor().wording()))}}
                                    : call.adapter().doctor();
    const Findings& findings = result.checks.diagnosis.findings;
    const auto chip = std::ranges::find(findings, Check::chip, &Finding::check);
    if (chip != findings.end() && chip->verdict != Verdict::fail) call.programmer();
    if (const auto failure = result.checks.error(call.arguments().json)) failure->rethrow();
}

struct SelftestResult {
    FindingTable checks;
    std::string behaves_as;  // The part's name, once all checks are through.

    void print(Page& page) const {
        checks.print(page);
        if (behaves_as.empty()) return;
        page.say(fmt::format("The chip behaves as a {} in {} checks; {} skipped.", behaves_as,
                             checks.count(Verdict::pass), checks.count(Verdict::skip)));
    }
    void add_to(Json& json) const { checks.add_to(json); }
};

void run_selftest(Invocation& call, SelftestResult& result) {
    const Arguments& arguments = call.arguments();
    const SelftestOptions options{arguments.destructive, arguments.chip_erase, arguments.unprotect};
    const auto error = attempt([&] { call.programmer().selftest(options, result.checks.diagnosis.findings); },
                               Failure::chip);
    if (const auto failure = result.checks.error(arguments.json)) failure->rethrow();
    if (error) error->rethrow();
    result.behaves_as = call.connection().chip().name;
}

}  // namespace

std::vector<Command> diagnosis_commands() {
    return {{"doctor", "Check the adapter, the wiring and the chip; changes nothing",
             "flashtool doctor --pins io2=D4,io3=D5", stepwise(run_doctor)},
            {"selftest",
             "Check that the chip behaves as the database says",
             "flashtool selftest --destructive",
             stepwise(run_selftest),
             {"--destructive", "--chip-erase", "--unprotect"}}};
}

}  // namespace flashtool::cli
