// A job's [[field]] tables.
#include <fmt/format.h>

#include <array>
#include <limits>

#include "base/text.hpp"
#include "base/units.hpp"
#include "production/job/tables.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t largest_number = std::numeric_limits<std::int64_t>::max();
constexpr std::uint64_t largest_field = 64 * KiB;
constexpr unsigned mac_first_byte_shift = 40;

struct SourceKind {
    std::string_view name;
    FieldSource source;
    std::string_view keys;
    std::optional<FieldEncoding> usual_encoding;
    std::uint64_t usual_length = 0;
};

constexpr std::array source_kinds{
    SourceKind{"counter", FieldSource::counter, "first last step", std::nullopt},
    SourceKind{"mac", FieldSource::mac, "first last step", FieldEncoding::hex, 6},
    SourceKind{"uid", FieldSource::uid, "", FieldEncoding::hex},
    SourceKind{"csv", FieldSource::csv, "file column unique", FieldEncoding::text},
    SourceKind{"set", FieldSource::set, "", FieldEncoding::text},
    SourceKind{"crc32", FieldSource::crc32, "over", std::nullopt, 4},
    SourceKind{"copy", FieldSource::copy, "of", std::nullopt}};

SourceKind source_kind(const TomlValue& value) {
    const std::string name = lower(value.text());
    const auto* kind = std::ranges::find(source_kinds, name, &SourceKind::name);
    if (kind != source_kinds.end()) return *kind;
    throw value.mistake(fmt::format("unknown source '{}'", name),
                        "use counter, mac, uid, csv, set, crc32 or copy");
}

FieldEncoding encoding_of(const TomlValue& table, const SourceKind& kind) {
    static const std::map<std::string, FieldEncoding> encodings{
        {"big-endian", FieldEncoding::big_endian},
        {"little-endian", FieldEncoding::little_endian},
        {"text", FieldEncoding::text},
        {"hex", FieldEncoding::hex}};
    const char* hint = R"(set encoding to "big-endian", "little-endian", "text" or "hex")";
    const auto value = table.find("encoding");
    if (!value && table.find("format")) return FieldEncoding::text;
    if (!value && kind.usual_encoding) return *kind.usual_encoding;
    if (!value) throw table.mistake("the field has no encoding", hint);
    const auto found = encodings.find(lower(value->text()));
    if (found == encodings.end())
        throw value->mistake(fmt::format("unknown encoding '{}'", value->text()), hint);
    return found->second;
}

std::string field_name(const TomlValue& value) {
    std::string name = value.text();
    const auto plain = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
    };
    if (name.empty() || name.size() > 64 || !std::ranges::all_of(name, plain)) {
        throw value.mistake("this cannot name a field", "use up to 64 letters, digits, _ and -");
    }
    return name;
}

std::uint64_t mac_from(const TomlValue& value) {
    const auto address = parse_mac(value.text());
    if (!address) throw value.mistake("this is not a MAC address", "write it like \"02:00:00:00:10:00\"");
    if ((*address >> mac_first_byte_shift & 1) != 0) {
        throw value.mistake("this is a multicast address", "its first byte must be even");
    }
    return *address;
}

class FieldReader {
public:
    FieldReader(Job& job, const std::vector<TomlValue>& tables) : job_(job), tables_(tables) {}

    void read(const std::vector<std::string>& values) {
        for (const std::string& each : values) take_value(each);
        for (const TomlValue& table : tables_) job_.fields.push_back(read_field(table));
        if (!values_.empty()) {
            throw Error(Failure::usage,
                        fmt::format("the job has no field {} with source = \"set\"", values_.begin()->first),
                        "check the name after --set");
        }
        spread_secrecy();
    }

private:
    void take_value(const std::string& text) {
        const std::size_t equals = text.find('=');
        if (equals == std::string::npos)
            throw Error(Failure::usage, "a --set has no =", "write --set NAME=VALUE");
        if (!values_.emplace(lower(text.substr(0, equals)), text.substr(equals + 1)).second) {
            throw Error(Failure::usage, fmt::format("--set {} is given twice", text.substr(0, equals)),
                        "give it once");
        }
    }

    [[nodiscard]] std::size_t index_of(std::string_view name) const {
        const auto named = [&](const Field& field) { return equal_ignoring_case(field.name, name); };
        return std::ranges::find_if(job_.fields, named) - job_.fields.begin();
    }

    Field read_field(const TomlValue& table) {
        table.allow_only(
            "name source offset region otp length encoding format pad secret first last step file column "
            "unique over of");
        const SourceKind kind = source_kind(table.at("source"));
        table.allow_only(
            fmt::format("name source offset region otp length encoding format pad secret {}", kind.keys));
        if (!table.find("offset") && !table.find("region"))
            throw table.mistake("the field has no offset", "say where its value goes");
        const bool usual = kind.usual_length != 0 && !table.find("length");
        const std::uint64_t length = usual ? kind.usual_length : table.at("length").size();
        if (length == 0 || length > largest_field)
            throw table.mistake("a field holds 1 byte to 64 KiB", "check its length");
        Field field{.name = field_name(table.at("name")),
                    .source = kind.source,
                    .place = place_from(table, length, job_),
                    .encoding = encoding_of(table, kind),
                    .secret = table.flag_at("secret")};
        if (index_of(field.name) != job_.fields.size()) {
            throw table.at("name").mistake("two fields have this name",
                                           "to put one value in two places, use source = \"copy\"");
        }
        for (const std::string_view key : {"format", "pad"}) {
            if (!table.find(key) || field.encoding == FieldEncoding::text) continue;
            throw table.at(key).mistake(fmt::format("{} applies only to text", key), "leave it out");
        }
        if (const auto format = table.find("format")) field.format = format->text();
        if (const auto pad = table.find("pad")) field.pad = pad->byte();
        read_source(field, table);
        return field;
    }

    void read_source(Field& field, const TomlValue& table) {
        if (field.source == FieldSource::counter || field.source == FieldSource::mac) {
            field.sequence = lower(field.name);
            job_.sequences.push_back(read_range(field, table));
        } else if (field.source == FieldSource::set) {
            auto given = values_.extract(lower(field.name));
            if (!given)
                throw table.mistake(field.name + " has no value",
                                    fmt::format("add --set {}=VALUE", field.name));
            field.given = given.mapped();
        } else if (field.source == FieldSource::crc32) {
            const TomlValue over = table.at("over");
            over.allow_only("offset length region otp");
            field.over = place_from(over, over.at("length").size(), job_);
            if (field.over.range.empty()) throw over.mistake("the range is empty", "check its length");
        } else if (field.source == FieldSource::copy) {
            field.original = index_of(table.at("of").text());
            if (field.original == job_.fields.size())
                throw table.at("of").mistake("no field above has this name",
                                             "put the copy below its original");
            const Field& original = job_.fields[field.original];
            if (original.source == FieldSource::copy) field.original = original.original;
        }
    }

    static Sequence read_range(const Field& field, const TomlValue& table) {
        const bool mac = field.source == FieldSource::mac;
        const auto number_at = [&](std::string_view key) {
            return mac ? mac_from(table.at(key)) : table.at(key).number(largest_number);
        };
        Sequence sequence{
            .name = field.sequence, .first = number_at("first"), .last = number_at("last"), .of_macs = mac};
        if (const auto step = table.find("step")) sequence.step = step->number(largest_number);
        if (sequence.step == 0 || units_left(sequence, sequence.first) == 0) {
            throw table.at("last").mistake("the range is too small for one unit",
                                           "check first, last and step");
        }
        if (mac && (sequence.first ^ sequence.last) >> mac_first_byte_shift != 0) {
            throw table.at("last").mistake("the range runs through multicast addresses",
                                           "keep the first byte the same");
        }
        return sequence;
    }

    // Copies of a secret, and any CRC over it, would give it away, so they become secret too.
    void spread_secrecy() {
        for (const Field& field : job_.fields) {
            if (field.source == FieldSource::copy && field.secret) job_.fields[field.original].secret = true;
        }
        for (Field& field : job_.fields) {
            const auto revealed = [&](const Field& other) {
                return other.secret && overlaps(field.over, other.place);
            };
            if (field.source == FieldSource::copy)
                field.secret = field.secret || job_.fields[field.original].secret;
            if (field.source == FieldSource::crc32)
                field.secret = field.secret || std::ranges::any_of(job_.fields, revealed);
        }
        for (Sequence& sequence : job_.sequences)
            sequence.secret = job_.fields[index_of(sequence.name)].secret;
    }

    Job& job_;
    const std::vector<TomlValue>& tables_;
    std::map<std::string, std::string> values_;  // From --set, until a field takes them.
};

}  // namespace

void read_fields(Job& job, const std::vector<TomlValue>& tables, const std::vector<std::string>& values) {
    FieldReader(job, tables).read(values);
}

}  // namespace flashtool
