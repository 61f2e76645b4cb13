// A job file, with everything that it names read and checked. The format is in flashtool-job(5).
#pragma once

#include "flashtool/parts.hpp"
#include "image/layout.hpp"
#include "production/gang.hpp"
#include "production/job/field.hpp"
#include "production/records/log.hpp"
#include "production/station.hpp"

namespace flashtool {

struct JobImage {
    ImageDigest digest;
    std::optional<unsigned> otp;
    Image contents;
    Ranges left_out;  // By `crop`, at the file's own addresses.
    Ranges excluded;  // The regions that `exclude` names.
    bool bits_reversed = false;
};

// One of the parts that a job allows.
struct PartPlan {
    std::string name;  // As the job has it.
    PartInfo part;
    FinalSteps steps;
    bool burns_otp = false;  // The job writes to OTP that this part cannot erase.
};

struct Job {
    std::string name;
    std::string sha256;
    std::filesystem::path log;
    std::filesystem::path counters;
    std::vector<std::filesystem::path> inputs;  // The job file, and its layout, images and CSV files.
    std::vector<std::string> warnings;

    SocketChoice sockets;
    ChipOptions chip;
    StationSetup station;

    std::vector<PartPlan> parts;  // Empty where any part will do.
    bool unprotect = false;
    bool erase_rest = false;
    std::optional<Layout> layout;
    std::vector<JobImage> images;
    std::vector<Field> fields;
    std::vector<Sequence> sequences;
    FinalSettings settings;

    [[nodiscard]] bool has_settings() const {
        return settings.protect || !settings.status.empty() || !settings.lock_otp.empty();
    }
    [[nodiscard]] const Sequence& sequence_of(const Field& field) const {
        return *std::ranges::find(sequences, field.sequence, &Sequence::name);
    }
    // What `erase_rest` must keep of the array.
    [[nodiscard]] Ranges excluded() const;
    [[nodiscard]] bool has_secrets() const { return std::ranges::any_of(fields, &Field::secret); }
};

struct JobInputs {
    std::vector<std::string> values;  // NAME=VALUE, from --set.
    std::vector<std::filesystem::path> chipdb;
};

// Touches no chip and writes no file. Mistakes are Failure::usage, with the file and line.
Job load_job(const std::filesystem::path& file, const JobInputs& inputs = {});
// As if `file` held `text`, but its errors leave the naming of settings to the caller.
Job parse_job(ByteView text, const std::filesystem::path& file, const JobInputs& inputs = {});
// Only its [adapter] and [station].
Job load_job_bench(const std::filesystem::path& file);

}  // namespace flashtool
