#include "production/records/report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "production/job/csv.hpp"

namespace flashtool {
namespace {

using Cells = std::vector<std::string>;

constexpr std::size_t most_exported_columns = 1000;

CycleTimes cycle_times(std::vector<Duration> times, std::vector<PhaseTime> phase_totals) {
    std::ranges::sort(times);
    const auto count = std::ssize(times);
    const auto percentile = [&](int percent) { return times[(count * percent + 99) / 100 - 1]; };
    Duration total{};
    for (const Duration time : times) total += time;
    for (PhaseTime& phase : phase_totals) phase.time /= count;
    return {times.front(),  percentile(50), total / count,
            percentile(95), times.back(),   std::move(phase_totals)};
}

void add_column(Cells& columns, const std::string& name) {
    if (std::ranges::find(columns, name) != columns.end()) return;
    if (columns.size() == most_exported_columns) {
        throw Error(Failure::usage, fmt::format("the log names more than {} values", most_exported_columns),
                    "export the log of each job by itself");
    }
    columns.push_back(name);
}

std::string seconds_cell(Duration time) {
    return fmt::format("{:.6f}", seconds(time));
}

// The columns that every unit has.
std::vector<NamedValue> fixed_cells(const UnitRecord& unit) {
    Cells digests;
    for (const ImageDigest& image : unit.images) digests.push_back(image.sha256);
    return {{"time", unit.time},
            {"result", unit.error ? "FAIL" : "PASS"},
            {"cause", std::string(unit.error ? cause_name(unit.error->failure()) : "")},
            {"message", unit.error ? unit.error->what() : ""},
            {"socket", unit.socket},
            {"part", unit.chip ? unit.chip->name : ""},
            {"uid", unit.uid},
            {"job", unit.job},
            {"job_sha256", unit.job_sha256},
            {"image_sha256", join(digests, " ")},
            {"tool", unit.tool},
            {"clock_hz", std::to_string(unit.clock)},
            {"retries", std::to_string(unit.retries)},
            {"seconds", seconds_cell(unit.total)},
            {"simulated", unit.simulated ? "yes" : "no"}};
}

std::vector<NamedValue> all_cells(const UnitRecord& unit) {
    std::vector<NamedValue> cells = fixed_cells(unit);
    for (const NamedValue& value : unit.values) cells.push_back({"value." + value.name, value.text});
    for (const PhaseTime& phase : unit.phases)
        cells.push_back({"seconds." + phase.name, seconds_cell(phase.time)});
    return cells;
}

struct Summary {
    LogReport report;
    std::vector<Duration> times;
    std::vector<PhaseTime> phases;

    void add(const UnitRecord& unit) {
        report.first_time = report.tally.units() == 0 ? unit.time : std::min(report.first_time, unit.time);
        report.last_time = std::max(report.last_time, unit.time);
        report.tally.add(!unit.error);
        report.sockets[unit.socket].add(!unit.error);
        if (unit.error) {
            ++report.causes[std::string(cause_name(unit.error->failure()))];
            return;
        }
        times.push_back(unit.total);
        for (const PhaseTime& phase : unit.phases) add_phase(phases, phase);
    }
};

}  // namespace

std::string read_log(const std::filesystem::path& log) {
    return decode_text(read_file(log, GiB));
}

LogReport summarize_log(std::string_view text, std::string_view name) {
    Summary real;
    Summary simulated;
    auto damaged_lines =
        parse_log(text, name, [&](const UnitRecord& unit) { (unit.simulated ? simulated : real).add(unit); });
    const Tally simulated_tally = simulated.report.tally;
    const bool of_simulated = real.report.tally.units() == 0 && simulated_tally.units() != 0;
    auto& [report, times, phases] = of_simulated ? simulated : real;
    report.of_simulated = of_simulated;
    report.simulated = simulated_tally;
    report.damaged_lines = std::move(damaged_lines);
    if (report.tally.units() == 0 && !report.damaged_lines.empty()) {
        throw Error(Failure::usage, fmt::format("{} holds no record of a unit", name),
                    "name the log that `flashtool run` wrote; `flashtool run JOB --dry-run` shows its path");
    }
    if (!times.empty()) report.cycle = cycle_times(std::move(times), std::move(phases));
    return std::move(report);
}

void export_log(std::string_view text, std::string_view name,
                const std::function<void(std::string_view)>& sink) {
    Cells columns;
    const auto add_columns = [&](const UnitRecord& unit) {
        for (const NamedValue& cell : all_cells(unit)) add_column(columns, cell.name);
    };
    add_columns({});
    parse_log(text, name, add_columns);
    sink("\xEF\xBB\xBF");  // Without this mark, Excel takes the file to be in the local code page.
    sink(csv_line(columns));
    parse_log(text, name, [&](const UnitRecord& unit) {
        Cells row(columns.size());
        for (NamedValue& cell : all_cells(unit)) {
            row[std::ranges::find(columns, cell.name) - columns.begin()] = std::move(cell.text);
        }
        sink(csv_line(row));
    });
}

}  // namespace flashtool
