#include "cli/terminal/findings.hpp"

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool::cli {
namespace {

constexpr std::array verdict_colours{Colour::green, Colour::none, Colour::yellow, Colour::red};

void print_clocks(Page& page, const std::vector<ClockTrial>& clocks) {
    for (const ClockTrial& trial : clocks) {
        const auto falling = trial.wrong_bits_on_falling_edge;
        page.say(fmt::format("{:>14}  {} of {} bits wrong{}", format_frequency(trial.clock), trial.wrong_bits,
                             trial.bits, falling ? fmt::format("; {} on the falling edge", *falling) : ""));
    }
}

}  // namespace

std::size_t FindingTable::count(Verdict verdict) const {
    return std::ranges::count(diagnosis.findings, verdict, &Finding::verdict);
}

std::optional<Error> FindingTable::error(bool for_program) const {
    const auto first = std::ranges::find(diagnosis.findings, Verdict::fail, &Finding::verdict);
    if (first == diagnosis.findings.end()) return std::nullopt;
    std::vector<std::string> causes;
    for (const Finding& each : diagnosis.findings) {
        if (each.verdict == Verdict::fail) causes.push_back(each.name + ": " + each.detail);
    }
    if (for_program) return Error(first->failure, join(causes, "; "), first->hint);
    return Error(first->failure,
                 causes.size() == 1 ? fmt::format("the check '{}' failed", first->name)
                                    : fmt::format("{} checks failed, first '{}'", causes.size(), first->name),
                 first->hint);
}

void FindingTable::print_row(Page& page, std::size_t index) const {
    const Finding& finding = diagnosis.findings.at(index);
    const auto earlier = std::span(diagnosis.findings).first(index);
    const bool failed = finding.verdict == Verdict::fail;
    const bool first_failure = failed && std::ranges::count(earlier, Verdict::fail, &Finding::verdict) == 0;
    const bool said_already = finding.verdict == Verdict::skip &&
                              std::ranges::count(earlier, finding.detail, &Finding::detail) != 0;
    std::string detail = said_already ? "as above" : finding.detail;
    if (finding.measured) {
        detail += fmt::format("{}{}; typical {}, worst {}", detail.empty() ? "" : " in ",
                              format_duration(*finding.measured), format_duration(finding.expected.typical),
                              format_duration(finding.expected.worst));
    }
    const std::string_view verdict = to_string(finding.verdict);
    const std::string start = fmt::format("{}  {:{}} ", failed ? upper(verdict) : std::string(verdict),
                                          finding.name, name_width - 1);
    const std::size_t indent = verdict.size() + 2 + name_width;
    page.say(start + detail, indent, verdict_colours.at(static_cast<std::size_t>(finding.verdict)));
    if (!finding.hint.empty() && !first_failure) page.say(std::string(indent, ' ') + finding.hint, indent);
    if (finding.check == Check::clock &&
        (verbose || std::ranges::any_of(diagnosis.clocks, &ClockTrial::wrong_bits)))
        print_clocks(page, diagnosis.clocks);
}

void FindingTable::print(Page& page) const {
    for (std::size_t n = 0; n < diagnosis.findings.size(); ++n) print_row(page, n);
}

void FindingTable::add_to(Json& json) const {
    for (const Finding& finding : diagnosis.findings) {
        Json check{
            {"name", finding.name}, {"result", to_string(finding.verdict)}, {"detail", finding.detail}};
        if (finding.measured) {
            check["seconds"] = seconds(*finding.measured);
            check["typical_seconds"] = seconds(finding.expected.typical);
            check["worst_seconds"] = seconds(finding.expected.worst);
        }
        if (!finding.hint.empty()) check["hint"] = finding.hint;
        json["checks"].push_back(std::move(check));
        if (finding.check != Check::clock) continue;
        if (!diagnosis.clocks.empty()) json["clocks"] = to_json(diagnosis.clocks);
        json["clean_clock_hz"] = diagnosis.clean_clock ? Json(*diagnosis.clean_clock) : Json();
    }
}

Json to_json(const std::vector<ClockTrial>& clocks) {
    Json list = Json::array();
    for (const ClockTrial& trial : clocks) {
        const auto falling = trial.wrong_bits_on_falling_edge;
        list.push_back({{"clock_hz", trial.clock},
                        {"bits", trial.bits},
                        {"wrong_bits", trial.wrong_bits},
                        {"wrong_bits_on_falling_edge", falling ? Json(*falling) : Json()}});
    }
    return list;
}

}  // namespace flashtool::cli
