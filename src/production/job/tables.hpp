// What the readers of a job's tables share.
#pragma once

#include "base/toml.hpp"
#include "production/job/job.hpp"

namespace flashtool {

std::filesystem::path path_from(const TomlValue& value, const std::filesystem::path& folder);
// The range of the job's layout that `name` gives.
Range region_from(const TomlValue& name, const std::optional<Layout>& layout);
// From the keys `offset`, `region` and `otp`. It must exist on each of the job's parts.
Place place_from(const TomlValue& table, std::uint64_t length, const Job& job);

// The rest need the job's parts and layout, and are called in this order.

JobImage read_job_image(const TomlValue& table, const Job& job, const std::filesystem::path& folder);
// Adds a field for each of `tables`, and a sequence for each counter and MAC range. `values` are from --set.
void read_fields(Job& job, const std::vector<TomlValue>& tables, const std::vector<std::string>& values);
// Checks the fields against each other, and against the values that are known beforehand.
void check_fields(const Job& job, const std::vector<TomlValue>& tables);
// Gives each csv field its cells, and adds a sequence for each file. Checks every row.
void read_csv_files(Job& job, const std::vector<TomlValue>& tables, const std::filesystem::path& folder);

}  // namespace flashtool
