#include "production/job/steps.hpp"

#include <fmt/format.h>

#include "base/text.hpp"

namespace flashtool {
namespace {

std::string next_value(const Job& job, const Field& field, const Numbers& next) {
    if (field.secret) return std::string(secret_mark);
    switch (field.source) {
        case FieldSource::uid: return "the chip's unique ID";
        case FieldSource::set: return field_text(field, field.given);
        case FieldSource::crc32: return "the CRC-32 of " + to_string(field.over);
        case FieldSource::copy: return "a copy of " + job.fields[field.original].name;
        default: break;
    }
    const std::uint64_t number = next.at(field.sequence);
    return fmt::format("{} ({} left)", field_text(field, numbered_value(field, number)),
                       units_left(job.sequence_of(field), number));
}

std::string on_part(const std::vector<std::string>& settings, const PartPlan& plan) {
    return fmt::format("{} on the {}", join(settings), plan.part.name);
}

}  // namespace

std::vector<JobStep> job_steps(const Job& job, const Numbers& next) {
    std::vector<std::string> parts;
    parts.reserve(job.parts.size());
    for (const PartPlan& plan : job.parts) parts.push_back(plan.part.name);
    std::vector<JobStep> steps{{"accept", parts.empty() ? "any part" : join(parts, " or ")}};
    const bool burns_otp = std::ranges::any_of(job.parts, &PartPlan::burns_otp);
    for (const JobImage& image : job.images) {
        steps.push_back({"write",
                         fmt::format("{} at {}{}", image.digest.file, to_string(ranges_of(image.contents)),
                                     image.otp ? fmt::format(" of OTP register {}", *image.otp) : ""),
                         image.otp && burns_otp});
        if (image.bits_reversed) steps.back().detail += "; bits reversed";
        if (!image.left_out.empty()) steps.back().detail += "; crop leaves out " + to_string(image.left_out);
    }
    for (const Field& field : job.fields) {
        steps.push_back(
            {"write",
             fmt::format("{} at {}: {}", field.name, to_string(field.place), next_value(job, field, next)),
             field.place.otp && burns_otp});
    }
    if (job.erase_rest) {
        const Ranges kept = job.excluded();
        steps.push_back(
            {"erase", "the rest of the array" + (kept.empty() ? "" : ", except " + to_string(kept))});
    }
    steps.push_back({"verify", "all of the above"});
    for (const PartPlan& plan : job.parts) {
        if (!plan.steps.settings.empty()) steps.push_back({"set", on_part(plan.steps.settings, plan)});
    }
    if (job.settings.protect) {
        const auto for_good = [](const PartPlan& plan) { return !plan.steps.protect_for_good.empty(); };
        steps.push_back({"protect", to_string(normalize({*job.settings.protect})),
                         std::ranges::any_of(job.parts, for_good)});
    }
    for (const PartPlan& plan : job.parts) {
        if (!plan.steps.locks.empty())
            steps.push_back({"lock", on_part(plan.steps.locks, plan), !plan.steps.locks_for_good.empty()});
    }
    steps.push_back({"record", "in " + job.log.string()});
    return steps;
}

}  // namespace flashtool
