#include "production/job/tables.hpp"

#include "image/sparse.hpp"

namespace flashtool {

std::filesystem::path path_from(const TomlValue& value, const std::filesystem::path& folder) {
    const std::string text = value.text();
    if (text.empty() || text == "-")
        throw value.mistake("a file's name is expected here", "give it relative to the job");
    return folder / text;
}

Range region_from(const TomlValue& name, const std::optional<Layout>& layout) {
    if (!layout)
        throw name.mistake("a region is named, but no layout", "add layout = \"FILE\" at the top of the job");
    return name.as([&](const std::string& text) { return layout->named(text); });
}

Place place_from(const TomlValue& table, std::uint64_t length, const Job& job) {
    Place place{.range = {0, length}};
    if (const auto offset = table.find("offset")) place.range.offset = offset->size();
    if (const auto number = table.find("otp")) place.otp = static_cast<unsigned>(number->number(255));
    if (const auto name = table.find("region")) {
        const Range region = region_from(*name, job.layout);
        if (place.otp || !contains({0, region.length}, place.range))
            throw name->mistake("the place is not inside the region",
                                "count offset from the region's start, and leave out otp");
        place.range.offset += region.offset;
    }
    if (job.parts.empty() && !contains({0, largest_image}, place.range))
        throw table.mistake("this lies past the end of any chip", "check its offset");
    for (const PartPlan& plan : job.parts) {
        table.at_line([&] {
            if (place.otp) return void(check_otp_range(plan.part, *place.otp, place.range));
            check_range(plan.part, place.range);
        });
    }
    return place;
}

}  // namespace flashtool
