// Mistakes in a job's fields that show only once all of them are read.
#include <fmt/format.h>

#include "base/units.hpp"
#include "production/job/tables.hpp"

namespace flashtool {
namespace {

void check_place(const Job& job, std::size_t index, const TomlValue& table) {
    const Field& field = job.fields[index];
    for (std::size_t at = 0; at < job.fields.size(); ++at) {
        const Field& other = job.fields[at];
        if (at < index && overlaps(field.place, other.place)) {
            throw table.mistake(
                fmt::format("{} overlaps {} ({})", field.name, other.name, to_string(other.place)),
                "check their offsets and lengths");
        }
        if (at >= index && field.source == FieldSource::crc32 && overlaps(field.over, other.place)) {
            throw table.mistake(
                fmt::format("{} covers {}, which is filled in after it", field.name, other.name),
                "put a CRC below the fields that it covers, and outside its own range");
        }
    }
}

// Two counters may well count different things, but a MAC address has only one owner.
void check_mac_range(const Job& job, std::size_t index, const TomlValue& table) {
    const Field& field = job.fields[index];
    if (field.source != FieldSource::mac) return;
    const Sequence& range = job.sequence_of(field);
    for (const Field& other : std::span(job.fields).first(index)) {
        if (other.source != FieldSource::mac) continue;
        const Sequence& earlier = job.sequence_of(other);
        if (range.first > earlier.last || earlier.first > range.last) continue;
        throw table.at("first").mistake(
            fmt::format("the range of {} overlaps that of {}, so an address would be issued twice",
                        field.name, other.name),
            "give each field a range of its own");
    }
}

// The smallest and largest values that `field` can give. Each cell of a CSV file is tried as it is read.
std::vector<std::string> sample_values(const Job& job, const Field& field) {
    if (field.source == FieldSource::csv) return {};
    if (field.source == FieldSource::crc32) return {"0xFFFFFFFF"};
    if (field.source == FieldSource::set) return {field.given};
    if (field.source == FieldSource::uid) {
        std::vector<std::string> samples;
        samples.reserve(job.parts.size());
        for (const PartPlan& plan : job.parts)
            samples.push_back(format_hex(Bytes(plan.part.unique_id_bytes, 0xAB)));
        return samples;
    }
    const Sequence& sequence = job.sequence_of(field);
    return {numbered_value(field, sequence.first), numbered_value(field, sequence.last)};
}

void check_values(const Job& job, const Field& field, const TomlValue& table) {
    const Field& origin = field.source == FieldSource::copy ? job.fields[field.original] : field;
    if (origin.source == FieldSource::counter && field.encoding == FieldEncoding::hex)
        throw table.mistake("a counter is not hex bytes", R"(use "big-endian", or format = "{:08X}")");
    if (origin.source == FieldSource::uid && job.parts.empty())
        throw table.mistake("unique IDs depend on the part, but the job takes any",
                            "name the parts, or use a counter");
    const std::vector<std::string> samples = sample_values(job, origin);
    for (std::size_t at = 0; at < samples.size(); ++at) {
        if (origin.source == FieldSource::uid && samples[at].empty())
            throw table.mistake(fmt::format("the {} has no unique ID", job.parts[at].part.name),
                                "use a counter");
        table.at_line([&] { encode_field(field, samples[at]); });
    }
    if (origin.source != FieldSource::counter) return;
    // Zeros after the digits would make a number equal to ten times that number.
    const Sequence& sequence = job.sequence_of(origin);
    const std::uint64_t low = std::max<std::uint64_t>(sequence.first, 1);
    const auto bytes_of = [&](std::uint64_t number) {
        return encode_field(field, numbered_value(origin, number));
    };
    for (const std::uint64_t radix : {2, 8, 10, 16}) {
        if (low > sequence.last / radix || bytes_of(low) != bytes_of(low * radix)) continue;
        throw table.mistake(
            fmt::format("{} and {} would both give the same {}", low, low * radix, field.name),
            R"(put the zeros in front, as in format = "{:04}")");
    }
}

}  // namespace

void check_fields(const Job& job, const std::vector<TomlValue>& tables) {
    for (std::size_t index = 0; index < tables.size(); ++index) {
        check_place(job, index, tables[index]);
        check_mac_range(job, index, tables[index]);
        check_values(job, job.fields[index], tables[index]);
    }
}

}  // namespace flashtool
