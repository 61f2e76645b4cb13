// run and report.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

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
    RunOptions options{arguments.loop, arguments.count.get(), arguments.permanent, call.options().trace.file};
    if (options.count && !options.loop)
        throw Error(Failure::usage, "--count goes with --loop", "for example: --loop --count 500");
    return options;
}

// Options override the job's [adapter] table, but never what goes into the chip.
Job job_from(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    const ChipOptions& given = call.options().chip;
    Job job = load_job(arguments.operands.front(), {arguments.field_values, given.chipdb});
    job.sockets = socket_choice(call, job.sockets);
    job.chip.io = given.io;
    job.chip.wake = given.wake;
    job.chip.pages = given.pages;
    if (arguments.clock.given()) job.chip.clock = given.clock;
    if (arguments.voltage.given()) job.chip.voltage = given.voltage;
    if (arguments.chip) job.chip.name = given.name;
    return job;
}

std::string describe_pass(const UnitRecord& unit) {
    std::string text = unit.chip ? unit.chip->name : "";
    for (const NamedValue& value : unit.values) text += fmt::format(" {}={}", value.name, value.text);
    return fmt::format("{} in {}{}", text, format_duration(unit.total), unit.simulated ? " (simulated)" : "");
}

void add_job_files(Invocation& call, const Job& job, const std::vector<Socket>& sockets) {
    for (const std::filesystem::path& input : job.inputs) call.files().add_input(input);
    call.files().add_output(job.log, "the job's log");
    call.files().add_output(job.counters, "the job's counters");
    for (const Socket& socket : sockets)
        call.files().add_files_of(options_for(socket, {.chip = job.chip, .trace = call.options().trace}));
    // A job's files are what goes into a chip, so no chip may be simulated in one of them.
    for (const Socket& socket : sockets) {
        const std::string chip = simulator_file(socket.adapter.adapter);
        const auto is_chip = [&](const std::filesystem::path& input) { return same_file(input, chip); };
        if (chip.empty() || std::ranges::none_of(job.inputs, is_chip)) continue;
        throw Error(Failure::usage, chip + " is one of the job's files",
                    "give the simulated chip a file of its own");
    }
}

Outcome program_units(Invocation& call, const Job& job, const RunOptions& options) {
    const std::vector<Socket> sockets = chosen_sockets(call, job.sockets);
    add_job_files(call, job, sockets);
    GangDisplay display(call, sockets);
    const auto add_unit = [&](std::size_t socket, const UnitRecord& unit) {
        display.add_unit({socket, unit.socket, unit.error, describe_pass(unit), unit.chip_changed,
                          [unit](Json& json) { json = record_json(unit); }});
    };
    const RunEvents events{
        .warning = [&](std::string_view text) { call.monitor().warning(text); },
        .callbacks = [&](std::size_t socket) { return display.callbacks(socket); },
        .wording = [&](const Options& socket) { return job_wording(socket, call.options()); },
        .state = [&](std::size_t socket, SocketState state) { display.show_state(socket, state); },
        .finished = add_unit};
    return display.conclude(run_job(job, sockets, options, events));
}

struct RunResult {
    std::string job;
    std::string job_sha256;
    std::string log;
    bool dry_run = false;
    std::optional<std::vector<JobStep>> steps;  // Of a dry run.
    Outcome units;

    void print(Page& page) const {
        if (!steps) return units.print(page);
        page.say(fmt::format("Plan for each unit of the job '{}'; no chip was touched:", printable(job)));
        for (const JobStep& step : *steps) {
            page.say(fmt::format("  {:9}{}{}", step.action, printable(step.detail),
                                 step.irreversible ? " (needs --permanent)" : ""));
        }
    }

    void add_to(Json& json) const {
        json["job"] = {{"name", job}, {"sha256", job_sha256}};
        json["log"] = log;
        json["dry_run"] = dry_run;
        if (!steps) return units.add_to(json);
        Json& list = json["steps"] = Json::array();
        for (const JobStep& step : *steps)
            list.push_back(
                {{"action", step.action}, {"detail", step.detail}, {"irreversible", step.irreversible}});
    }
};

Outcome run_job_file(Invocation& call) {
    const RunOptions options = run_options(call);
    const Job job = job_from(call);
    const auto warn = [&](std::string_view text) { call.monitor().warning(text); };
    std::ranges::for_each(job.warnings, warn);
    RunResult result{job.name, job.sha256, job.log.string(), call.arguments().dry_run};
    auto error = error_of([&] {
        if (result.dry_run) {
            result.steps = job_steps(job, preview_numbers(job, warn));
        } else {
            result.units = program_units(call, job, options);
        }
    });
    if (!error) error = result.units.error();
    return {std::move(result), error};
}

Json tally_json(const Tally& tally) {
    return {{"total", tally.units()},
            {"passed", tally.passed},
            {"failed", tally.failed},
            {"yield", tally.yield()}};
}

std::vector<PhaseTime> cycle_figures(const CycleTimes& cycle) {
    return {{"min", cycle.fastest},
            {"median", cycle.median},
            {"mean", cycle.mean},
            {"p95", cycle.percentile95},
            {"max", cycle.slowest}};
}

std::string describe_times(const std::vector<PhaseTime>& times) {
    std::vector<std::string> items;
    items.reserve(times.size());
    for (const PhaseTime& each : times)
        items.push_back(fmt::format("{} {}", printable(each.name), format_duration(each.time)));
    return join(items);
}

Json times_json(const std::vector<PhaseTime>& times) {
    Json object;
    for (const PhaseTime& each : times) object[each.name] = seconds(each.time);
    return object;
}

struct ReportResult {
    LogReport report;

    void print(Page& page) const {
        if (report.tally.units() == 0) return page.say("The log has no units yet.");
        page.say(describe(report.tally));
        page.say(fmt::format("From {} to {}", report.first_time, report.last_time));
        if (report.of_simulated) {
            page.say("All of these units are simulated.");
        } else if (report.simulated.units() != 0) {
            page.say("Simulated units, which count nowhere else here: " + describe(report.simulated));
        }
        if (!report.causes.empty()) page.say("Failures by cause:");
        for (const auto& [cause, count] : report.causes) page.say(fmt::format("  {:12} {}", cause, count));
        page.say("By socket:");
        for (const auto& [name, tally] : report.sockets)
            page.say(fmt::format("  {:12} {}, {} failed", printable(name), describe(tally), tally.failed));
        if (!report.cycle) return;
        page.say("Cycle time of the units that passed:");
        page.say("  " + describe_times(cycle_figures(*report.cycle)));
        page.say("Mean time of each phase:");
        page.say("  " + describe_times(report.cycle->mean_phases), 2);
    }

    void add_to(Json& json) const {
        json.update(tally_json(report.tally));
        json["first"] = report.first_time;
        json["last"] = report.last_time;
        json["causes"] = report.causes;
        json["sockets"] = Json::object();
        json["damaged_lines"] = report.damaged_lines;
        json["simulated"] = tally_json(report.simulated);
        json["only_simulated"] = report.of_simulated;
        for (const auto& [name, tally] : report.sockets) json["sockets"][name] = tally_json(tally);
        if (!report.cycle) return;
        json["cycle_seconds"] = times_json(cycle_figures(*report.cycle));
        json["cycle_seconds"]["phases"] = times_json(report.cycle->mean_phases);
    }
};

void export_csv(Invocation& call, std::string_view text, const std::string& log, const std::string& path) {
    if (same_file(log, path)) {
        throw Error(Failure::usage, "--csv names the log itself", "name another file");
    }
    call.files().add_input(log);
    call.claim_output(path, "--csv", false);
    const bool on_terminal = is_terminal(path);
    OutputFile file(path);
    export_log(text, log, [&](std::string_view line) {
        file.write(as_bytes(on_terminal ? printable_lines(line) : std::string(line)));
    });
    file.commit();
}

ReportResult report_log(Invocation& call) {
    const std::string& log = call.arguments().operands.front();
    const std::string text = read_log(log);
    const LogReport report = summarize_log(text, log);
    if (const auto& lines = report.damaged_lines; !lines.empty()) {
        call.console().message(Severity::warning,
                               fmt::format("{}:{}: not a whole record; {} such line{} left out", log,
                                           lines.front(), lines.size(), lines.size() == 1 ? " is" : "s are"));
    }
    if (const auto& path = call.arguments().csv) export_csv(call, text, log, *path);
    return {report};
}

}  // namespace

std::vector<Command> production_commands() {
    return {{"run",
             "Program units as a job file says, and log each one",
             "flashtool run job.toml --gang --loop",
             run_job_file,
             {"--dry-run", "--permanent", "--gang", "--set", "--loop", "--count"},
             {"JOB", "A job file; `flashtool new-job` prints one, and `man flashtool-job` has its keys"}},
            {"report",
             "Show the yield, failures and cycle times in a log",
             "flashtool report production.jsonl --csv units.csv",
             report_log,
             {"--csv"},
             {"LOG", "The log of `flashtool run`, or - for a pipe"}}};
}

}  // namespace flashtool::cli
