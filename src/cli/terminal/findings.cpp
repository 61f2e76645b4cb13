#include "cli/terminal/findings.hpp"

#include <fmt/format.h>

#include <array>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool::cli {
namespace {

constexpr std::array verdict_names{"pass", "skip", "warn", "FAIL"};
constexpr std::array verdict_colours{Colour::green, Colour::none, Colour::yellow, Colour::red};

}  // namespace

std::size_t FindingList::indent() const {
    return std::string_view("pass  ").size() + name_width_;
}

std::size_t FindingList::count(Verdict verdict) const {
    return std::ranges::count(findings_, verdict, &Finding::verdict);
}

void FindingList::add(const Finding& finding) {
    const auto verdict = static_cast<std::size_t>(finding.verdict);
    const bool first_failure = finding.verdict == Verdict::fail && count(Verdict::fail) == 0;
    const bool said_already = finding.verdict == Verdict::skip &&
                              std::ranges::count(findings_, finding.detail, &Finding::detail) != 0;
    findings_.push_back(finding);
    Json json{
        {"name", finding.name}, {"result", lower(verdict_names.at(verdict))}, {"detail", finding.detail}};
    std::string detail = said_already ? "as above" : finding.detail;
    if (finding.measured) {
        json.update({{"seconds", seconds(*finding.measured)},
                     {"typical_seconds", seconds(finding.expected.typical)},
                     {"worst_seconds", seconds(finding.expected.worst)}});
        detail += fmt::format("{}{}; typical {}, worst {}", detail.empty() ? "" : " in ",
                              format_duration(*finding.measured), format_duration(finding.expected.typical),
                              format_duration(finding.expected.worst));
    }
    call_.say(fmt::format("{}  {:{}} {}", verdict_names.at(verdict), finding.name, name_width_ - 1, detail),
              indent(), verdict_colours.at(verdict));
    if (!finding.hint.empty()) json["hint"] = finding.hint;
    if (!finding.hint.empty() && !first_failure)
        call_.say(std::string(indent(), ' ') + finding.hint, indent());
    call_.result["checks"].push_back(std::move(json));
}

void FindingList::add(const Finding& finding, const Diagnosis& diagnosis) {
    add(finding);
    if (finding.name != "clock") return;
    const bool shown =
        call_.arguments().has("--verbose") || std::ranges::any_of(diagnosis.clocks, &ClockTrial::wrong_bits);
    for (const ClockTrial& trial : diagnosis.clocks) {
        const auto falling = trial.wrong_bits_on_falling_edge;
        if (shown) {
            call_.say(fmt::format("{:>14}  {} of {} bits wrong{}", format_frequency(trial.clock),
                                  trial.wrong_bits, trial.bits,
                                  falling ? fmt::format("; {} on the falling edge", *falling) : ""));
        }
        call_.result["clocks"].push_back({{"clock_hz", trial.clock},
                                          {"bits", trial.bits},
                                          {"wrong_bits", trial.wrong_bits},
                                          {"wrong_bits_on_falling_edge", falling ? Json(*falling) : Json()}});
    }
    call_.result["clean_clock_hz"] = diagnosis.clean_clock ? Json(*diagnosis.clean_clock) : Json();
}

void FindingList::conclude() const {
    const auto first = std::ranges::find(findings_, Verdict::fail, &Finding::verdict);
    if (first == findings_.end()) return;
    // People have just read the details; a program may look at nothing but the error.
    const bool for_program = call_.arguments().has("--json");
    std::vector<std::string> causes;
    for (const Finding& each : findings_) {
        if (each.verdict == Verdict::fail)
            causes.push_back(for_program ? each.name + ": " + each.detail : each.name);
    }
    if (for_program) throw Error(first->failure, join(causes, "; "), first->hint);
    throw Error(first->failure,
                causes.size() == 1
                    ? fmt::format("the check '{}' failed", causes.front())
                    : fmt::format("{} checks failed, first '{}'", causes.size(), causes.front()),
                first->hint);
}

}  // namespace flashtool::cli
