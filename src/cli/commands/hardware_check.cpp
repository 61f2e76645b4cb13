// The hardware-check command: proves flashtool on a real adapter with a blank chip, and saves a report.
#include <fmt/format.h>
#include <sys/utsname.h>

#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "cli/terminal/findings.hpp"
#include "flashtool/adapters.hpp"
#include "flashtool/hardware_check.hpp"

namespace flashtool::cli {
namespace {

std::string report_heading(const Arguments& arguments) {
    utsname system{};
    uname(&system);
    const std::vector<std::string>& options = arguments.as_typed;
    std::string adapters;
    attempt([&] { adapters = describe_adapters(list_adapters()); });
    return printable_lines(fmt::format(
        "flashtool {} hardware-check\nSystem: {} {} {}\nOptions: {}\nPlugged in: {}\n\n", version(),
        system.sysname, system.release, system.machine, options.empty() ? "none" : join(options, " "),
        adapters.empty() ? "no USB adapter" : adapters));
}

void say_it_works(Page& page, const FindingTable& checks, Duration time) {
    page.say(fmt::format("{} {} checks passed, {} gave a warning and {} were skipped, in {}.",
                         checks.count(Verdict::warn) == 0 ? "It works:" : "It works, but read the warnings:",
                         checks.count(Verdict::pass), checks.count(Verdict::warn),
                         checks.count(Verdict::skip), format_duration(time)));
}

// What follows the heading in the report's file.
std::string report_body(const Invocation& call, const FindingTable& checks, const HardwareReport& report,
                        const std::optional<Error>& error) {
    Page page;
    checks.print(page);
    if (!error) say_it_works(page, checks, report.time);
    std::string text = without_colours(page.text());
    if (error) {
        const Error worded = error->worded(call.monitor().wording());
        text += printable_lines(fmt::format("\nError: {}\nHint: {}\n", worded.what(), worded.hint()));
    }
    if (is_simulator(call.options().adapter.adapter))
        text += "\nThis ran on the simulator, so it proves nothing about hardware.\n";
    if (const auto& clocks = checks.diagnosis.clocks; !clocks.empty())
        text += "\nClocks: " + to_json(clocks).dump() + "\n";
    text += "\nMessages:\n";
    for (const std::string& message : report.messages) text += printable(message) + "\n";
    return text;
}

// Each check is printed as it ends, so only the last line is left.
struct HardwareResult {
    FindingTable checks;
    std::string report_path;  // Once it is saved.

    void print(Page& page) const {
        if (!report_path.empty()) page.say("Saved the report in " + report_path + ".");
        page.note_adapter_named();
    }
    void add_to(Json& json) const {
        checks.add_to(json);
        if (!report_path.empty()) json["report"] = report_path;
    }
};

void run_hardware_check(Invocation& call, HardwareResult& result) {
    const Arguments& arguments = call.arguments();
    const std::string path =
        unused_name(arguments.operands.empty() ? "flashtool-report.txt" : arguments.operands.front());
    const SelftestOptions selftest{arguments.destructive, arguments.chip_erase};
    check_options(selftest);
    call.claim_output(path, "the report", false);
    OutputFile file(path);
    const std::string heading = report_heading(arguments);

    // A failure to print ends neither the check nor its report.
    std::optional<Error> print_error;
    const auto print_now = [&](const Page& page) {
        if (!print_error) print_error = attempt([&] { call.print_now(page); });
    };
    FindingTable& checks = result.checks;
    checks.verbose = arguments.verbose;
    const auto show_finding = [&](const Diagnosis& so_far) {
        checks.diagnosis = so_far;
        Page row;
        checks.print_row(row, so_far.findings.size() - 1);
        print_now(row);
    };
    call.console().hide_plain_progress();
    call.console().hold_notices();
    const HardwareReport report =
        check_hardware(call.options(), {selftest, show_finding}, call.connection().callbacks());
    call.connection().take_result({report.chip, report.link, report.done});

    const std::optional<Error> error = report.error ? report.error : checks.error(arguments.json);
    Page verdict;
    if (!error) say_it_works(verdict, checks, report.time);
    print_now(verdict);
    file.write(as_bytes(heading + report_body(call, checks, report, error)));
    file.commit();
    result.report_path = path;
    if (const auto& first = error ? error : print_error) first->rethrow();
}

}  // namespace

std::vector<Command> hardware_check_commands() {
    return {{"hardware-check",
             "Prove the whole setup on a blank chip, and save a report",
             "flashtool hardware-check",
             stepwise(run_hardware_check),
             {"--destructive", "--chip-erase"},
             {"[REPORT]", "Where the report goes; flashtool-report.txt by default. No file is replaced"}}};
}

}  // namespace flashtool::cli
