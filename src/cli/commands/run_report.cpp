// run and report.
#include <fmt/format.h>
#include <unistd.h>

#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/gang.hpp"
#include "cli/terminal/gang_display.hpp"
#include "cli/wording.hpp"
#include "production/job/steps.hpp"
#include "production/run_job.hpp"

namespace flashtool::cli {
namespace {

RunOptions run_options(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    RunOptions options{.loop = arguments.has("--loop"),
                       .permanent = arguments.has("--permanent"),
                       .trace = call.options().trace.file};
    options.count = count_option(arguments);
    if (options.count && !options.loop)
        throw Error(Failure::usage, "--count goes with --loop", "for example: --loop --count 500");
    return options;
}

// Options override the job's [adapter] table, but never what goes into the chip.
Job job_from(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    const ChipOptions& given = call.options().chip;
    Job job = load_job(arguments.operands.front(), {arguments.values("--set"), given.chipdb});
    job.sockets = socket_choice(call, job.sockets);
    job.chip.io = given.io;
    job.chip.wake = given.wake;
    job.chip.pages = given.pages;
    if (arguments.has("--clock")) job.chip.clock = given.clock;
    if (arguments.has("--voltage")) job.chip.voltage = given.voltage;
    if (arguments.has("--chip")) job.chip.name = given.name;
    return job;
}

void show_steps(Invocation& call, const Job& job, const Numbers& next) {
    call.say(fmt::format("Plan for each unit of the job '{}'; no chip was touched:", printable(job.name)));
    call.result["steps"] = Json::array();
    for (const JobStep& step : job_steps(job, next)) {
        call.say(fmt::format("  {:9}{}{}", step.action, printable(step.detail),
                             step.irreversible ? " (needs --permanent)" : ""));
        call.result["steps"].push_back(
            {{"action", step.action}, {"detail", step.detail}, {"irreversible", step.irreversible}});
    }
}

std::string describe_pass(const UnitRecord& unit) {
    std::string text = unit.chip ? unit.chip->name : "";
    for (const NamedValue& value : unit.values) text += fmt::format(" {}={}", value.name, value.text);
    return fmt::format("{} in {}{}", text, format_duration(unit.total), unit.simulated ? " (simulated)" : "");
}

void add_job_files(Invocation& call, const Job& job, const std::vector<Socket>& sockets) {
    for (const std::filesystem::path& input : job.inputs) call.files.add_input(input);
    call.files.add_output(job.log, "the job's log");
    call.files.add_output(job.counters, "the job's counters");
    for (const Socket& socket : sockets)
        call.files.add_files_of(options_for(socket, {.chip = job.chip, .trace = call.options().trace}));
}

void run_job_file(Invocation& call) {
    const RunOptions options = run_options(call);
    const Job job = job_from(call);
    const bool dry_run = call.arguments().has("--dry-run");
    call.result["job"] = {{"name", job.name}, {"sha256", job.sha256}};
    call.result["log"] = job.log.string();
    call.result["dry_run"] = dry_run;
    const auto warn = [&](std::string_view text) { call.monitor().warning(text); };
    std::ranges::for_each(job.warnings, warn);
    if (dry_run) return show_steps(call, job, preview_numbers(job, warn));

    const auto sockets = call.arguments().has("--gang") ? find_sockets(job.sockets, warn)
                                                        : std::vector{only_socket(job.sockets)};
    add_job_files(call, job, sockets);
    for (const Socket& socket : sockets) {
        const std::string chip = simulator_file(socket.adapter.adapter);
        const auto is_chip = [&](const std::filesystem::path& input) { return same_file(input, chip); };
        if (!chip.empty() && std::ranges::any_of(job.inputs, is_chip))
            throw Error(Failure::usage, chip + " is one of the job's files",
                        "give the simulated chip a file of its own");
    }
    GangDisplay display(call, sockets);
    const RunEvents events{
        .warning = warn,
        .callbacks = [&](std::size_t socket) { return display.callbacks(socket); },
        .wording = [&](const Options& socket) { return job_wording(socket, call.options()); },
        .state = [&](std::size_t socket, SocketState state) { display.show_state(socket, state); },
        .finished =
            [&](std::size_t socket, const UnitRecord& unit) {
                display.add_unit(socket, record_json(unit), unit.error, describe_pass(unit),
                                 unit.chip_changed);
            }};
    display.conclude(run_job(job, sockets, options, events));
}

Json tally_json(const Tally& tally) {
    return {{"total", tally.units()},
            {"passed", tally.passed},
            {"failed", tally.failed},
            {"yield", tally.yield()}};
}

void show_cycle(Invocation& call, const CycleTimes& cycle) {
    Json& json = call.result["cycle_seconds"];
    const auto listing = [](const std::vector<PhaseTime>& times, Json& object) {
        std::vector<std::string> items;
        for (const PhaseTime& each : times) {
            items.push_back(fmt::format("{} {}", printable(each.name), format_duration(each.time)));
            object[each.name] = seconds(each.time);
        }
        return join(items);
    };
    call.say("Cycle time of the units that passed:");
    call.say("  " + listing({{"min", cycle.fastest},
                             {"median", cycle.median},
                             {"mean", cycle.mean},
                             {"p95", cycle.percentile95},
                             {"max", cycle.slowest}},
                            json));
    call.say("Mean time of each phase:");
    call.say("  " + listing(cycle.mean_phases, json["phases"]), 2);
}

void show_report(Invocation& call, const LogReport& report) {
    call.result.update(tally_json(report.tally));
    call.result["first"] = report.first_time;
    call.result["last"] = report.last_time;
    call.result["causes"] = report.causes;
    call.result["sockets"] = Json::object();
    call.result["damaged_lines"] = report.damaged_lines;
    call.result["simulated"] = tally_json(report.simulated);
    call.result["only_simulated"] = report.of_simulated;
    if (report.tally.units() == 0) return call.say("The log has no units yet.");
    call.say(describe(report.tally));
    call.say(fmt::format("From {} to {}", report.first_time, report.last_time));
    if (report.of_simulated) {
        call.say("All of these units are simulated.");
    } else if (report.simulated.units() != 0) {
        call.say("Simulated units, which count nowhere else here: " + describe(report.simulated));
    }
    if (!report.causes.empty()) call.say("Failures by cause:");
    for (const auto& [cause, count] : report.causes) call.say(fmt::format("  {:12} {}", cause, count));
    call.say("By socket:");
    for (const auto& [name, tally] : report.sockets) {
        call.say(fmt::format("  {:12} {}, {} failed", printable(name), describe(tally), tally.failed));
        call.result["sockets"][name] = tally_json(tally);
    }
    if (report.cycle) show_cycle(call, *report.cycle);
}

void export_csv(Invocation& call, std::string_view text, const std::string& log, const std::string& path) {
    if (same_file(log, path)) {
        throw Error(Failure::usage, "--csv names the log itself", "name another file");
    }
    call.files.add_input(log);
    call.claim_output(path, "--csv", false);
    const bool on_terminal = is_terminal(path);
    OutputFile file(path);
    export_log(text, log, [&](std::string_view line) {
        file.write(as_bytes(on_terminal ? printable_lines(line) : std::string(line)));
    });
    file.commit();
}

void report_log(Invocation& call) {
    const std::string& log = call.arguments().operands.front();
    const std::string text = read_log(log);
    const LogReport report = summarize_log(text, log);
    if (const auto& lines = report.damaged_lines; !lines.empty()) {
        call.console().message(Severity::warning,
                               fmt::format("{}:{}: not a whole record; {} such line{} left out", log,
                                           lines.front(), lines.size(), lines.size() == 1 ? " is" : "s are"));
    }
    if (const auto path = call.arguments().value("--csv")) export_csv(call, text, log, *path);
    show_report(call, report);
}

}  // namespace

std::vector<Command> production_commands() {
    return {
        {"run",
         "Program units as a job file says, and log each one",
         "flashtool run job.toml --gang --loop",
         {"JOB", "A job file; `flashtool new-job` prints one, and `man flashtool-job` has its keys"},
         {"--dry-run", "--permanent", "--gang", "--set", "--loop", "--count"},
         run_job_file},
        {"report",
         "Show the yield, failures and cycle times in a log",
         "flashtool report production.jsonl --csv units.csv",
         {"LOG", "The log of `flashtool run`, or - for a pipe"},
         {"--csv"},
         report_log},
    };
}

}  // namespace flashtool::cli
