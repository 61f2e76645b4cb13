#include "production/job/job.hpp"

#include <fmt/format.h>

#include <set>

#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/adapters.hpp"
#include "production/job/keys.hpp"
#include "production/job/tables.hpp"
#include "production/records/counters.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

constexpr unsigned job_version = 1;
constexpr std::size_t most_tables = 256;

std::vector<TomlValue> tables_at(const TomlValue& top, std::string_view key) {
    std::vector<TomlValue> tables = top.list_at(key);
    if (tables.size() <= most_tables) return tables;
    throw tables.back().mistake(fmt::format("a job has at most {} of '{}'", most_tables, key),
                                "join some of them");
}

// These differ from part to part, and a job is checked before its first unit.
void refuse_what_needs_parts(const TomlValue& top) {
    const auto refuse = [](const TomlValue& table, std::initializer_list<std::string_view> keys) {
        for (const std::string_view key : keys) {
            if (const auto value = table.find(key))
                throw value->mistake(fmt::format("'{}' depends on the part, but the job takes any", key),
                                     R"(name the parts, as in parts = ["W25Q128JV"])");
        }
    };
    refuse(top, {"protect", "status", "lock_otp"});
    for (const TomlValue& image : tables_at(top, "image"))
        refuse(image, {"otp", "crop", "region", "exclude"});
    for (const TomlValue& field : tables_at(top, "field")) {
        refuse(field, {"otp"});
        if (const auto over = field.find("over")) refuse(*over, {"otp"});
    }
}

void read_parts(Job& job, const TomlValue& top, const PartCatalog& catalog) {
    const TomlValue names = top.at("parts");
    if (names.list().size() == 1 && equal_ignoring_case(names.list().front().text(), "any"))
        return refuse_what_needs_parts(top);
    for (const TomlValue& name : names.list())
        job.parts.push_back(
            {name.text(), name.as([&](const std::string& text) { return catalog.named(text); })});
    if (job.parts.empty())
        throw names.mistake("no part is allowed", "name one; `flashtool chips` lists them");
}

void read_paths(Job& job, const TomlValue& top, const fs::path& file) {
    const auto path_at = [&](std::string_view key, const char* usual) {
        const auto value = top.find(key);
        return value ? path_from(*value, file.parent_path()) : file.parent_path() / usual;
    };
    // The defaults are not named after the job, so that a renamed or copied job goes on counting.
    job.counters = path_at("counters", "counters.json");
    job.log = path_at("log", "production.jsonl");
}

// A record appended to an image, say, would spoil it.
void check_own_files(const Job& job, const TomlValue& top) {
    std::vector<fs::path> taken = job.inputs;
    for (const auto& [key, path] : {std::pair{"counters", job.counters}, std::pair{"log", job.log}}) {
        for (const fs::path& other : taken) {
            if (!same_file(path, other)) continue;
            throw top.find(key).value_or(top).mistake(
                fmt::format("`{}` is the same file as {}", key, other.string()),
                "give each a file of its own");
        }
        taken.push_back(path);
    }
    for (const fs::path& own : {counters_lock_file(job.counters), counters_temporary_file(job.counters)}) {
        if (std::ranges::none_of(taken, [&](const fs::path& other) { return same_file(own, other); }))
            continue;
        throw top.mistake(own.string() + " is needed for keeping the counters",
                          "give that file another name");
    }
}

std::vector<std::string> texts_at(const TomlValue& table, std::string_view key) {
    std::vector<std::string> texts;
    for (const TomlValue& each : table.list_at(key)) texts.push_back(each.text());
    return texts;
}

void read_adapter(Job& job, const TomlValue& table, const fs::path& folder) {
    table.allow_only("adapter usb_port serial channel pins clock voltage chip chipdb");
    job.sockets = {texts_at(table, "adapter"), texts_at(table, "usb_port"), texts_at(table, "serial")};
    for (std::string& adapter : job.sockets.adapters) {
        const std::string file = simulator_file(adapter);
        if (!file.empty())
            adapter.replace(adapter.size() - file.size(), file.size(), (folder / file).string());
    }
    if (const auto channel = table.find("channel")) job.sockets.channels = channel->as(parse_channels);
    if (const auto pins = table.find("pins")) job.sockets.pins = pins->text();
    if (const auto clock = table.find("clock")) job.chip.clock = clock->as(parse_clock);
    if (const auto voltage = table.find("voltage")) job.chip.voltage = voltage->real(1, 5.5);
    if (const auto chip = table.find("chip")) job.chip.name = chip->text();
    for (const TomlValue& path : table.list_at("chipdb")) job.chip.chipdb.push_back(path_from(path, folder));
}

StationSetup read_station(const TomlValue& table) {
    table.allow_only("start power busy pass fail settle");
    std::set<std::string> taken;
    const auto pin_at = [&](std::string_view key) -> StationPin {
        const auto value = table.find(key);
        if (!value) return {};
        StationPin pin = value->as(parse_station_pin);
        if (!taken.insert(check_spare_pin(pin.name)).second)
            throw value->mistake(pin.name + " has two uses", "give each its own pin");
        return pin;
    };
    StationSetup setup{pin_at("start"), pin_at("power"), pin_at("busy"), pin_at("pass"), pin_at("fail")};
    if (const auto settle = table.find("settle")) {
        setup.settle = settle->as(parse_duration);
        if (setup.settle < std::chrono::milliseconds(20) || setup.settle > std::chrono::seconds(10)) {
            throw settle->mistake("settle must be from 20ms to 10s", "300ms suits a hand and a socket");
        }
    }
    return setup;
}

void read_bench(Job& job, const TomlValue& top, const fs::path& folder) {
    job.chip = options_from_environment().chip;
    if (const auto table = top.find("adapter")) read_adapter(job, *table, folder);
    if (const auto table = top.find("station")) job.station = read_station(*table);
}

Range protected_range_from(const TomlValue& table, const Job& job) {
    table.allow_only("offset length region");
    const auto region = table.find("region");
    return place_from(table,
                      region && !table.find("length") ? region_from(*region, job.layout).length
                                                      : table.at("length").size(),
                      job)
        .range;
}

// Each setting is tried on every part as it is added, so that an error can name its line in the job.
void read_final_settings(Job& job, const TomlValue& top, const PartCatalog& catalog) {
    const auto try_on_parts = [&](const TomlValue& added) {
        for (PartPlan& plan : job.parts)
            plan.steps = added.at_line([&] { return catalog.steps(plan.name, job.settings); });
    };
    if (const auto table = top.find("protect")) {
        job.settings.protect = protected_range_from(*table, job);
        try_on_parts(*table);
    }
    const auto status = top.find("status");
    for (const std::string& name : status ? status->keys() : std::vector<std::string>{}) {
        job.settings.status.push_back({name, status->at(name).number(1)});
        try_on_parts(status->at(name));
    }
    for (const TomlValue& number : top.list_at("lock_otp")) {
        job.settings.lock_otp.push_back(number.byte());
        try_on_parts(number);
    }
    const bool writes_otp =
        std::ranges::any_of(job.images, [](const JobImage& image) { return image.otp.has_value(); }) ||
        std::ranges::any_of(job.fields, [](const Field& field) { return field.place.otp.has_value(); });
    for (PartPlan& plan : job.parts) plan.burns_otp = writes_otp && !plan.part.otp.erasable;
}

}  // namespace

Ranges Job::excluded() const {
    Ranges ranges;
    for (const JobImage& image : images) {
        if (!image.otp) ranges.insert(ranges.end(), image.excluded.begin(), image.excluded.end());
    }
    return normalize(std::move(ranges));
}

Job load_job_bench(const fs::path& file) {
    Job job;
    read_bench(job, TomlValue::parse(read_file(file, TomlValue::largest_file), file.string(), job_version),
               file.parent_path());
    return job;
}

Job load_job(const fs::path& file, const JobInputs& inputs) {
    try {
        return parse_job(read_file(file, TomlValue::largest_file), file, inputs);
    } catch (const Error& error) {
        throw with_job_keys(error);
    }
}

Job parse_job(ByteView text, const fs::path& file, const JobInputs& inputs) {
    const TomlValue top = TomlValue::parse(text, file.string(), job_version);
    top.allow_only(
        "version name parts layout log counters unprotect erase_rest lock_otp adapter station image field "
        "status protect");
    const fs::path folder = file.parent_path();
    const auto name = top.find("name");
    Job job{.name = name ? name->text() : file.stem().string(),
            .sha256 = sha256_hex(text),
            .inputs = {file},

            .unprotect = top.flag_at("unprotect"),
            .erase_rest = top.flag_at("erase_rest")};
    read_paths(job, top, file);
    read_bench(job, top, folder);
    job.chip.chipdb.insert(job.chip.chipdb.end(), inputs.chipdb.begin(), inputs.chipdb.end());
    const PartCatalog catalog(job.chip.chipdb);
    read_parts(job, top, catalog);
    if (const auto layout = top.find("layout")) {
        job.inputs.push_back(path_from(*layout, folder));
        job.layout = layout->at_line([&] { return load_layout(job.inputs.back()); });
    }
    for (const TomlValue& table : tables_at(top, "image")) {
        job.images.push_back(read_job_image(table, job, folder));
        job.inputs.push_back(path_from(table.at("file"), folder));
    }
    const std::vector<TomlValue> fields = tables_at(top, "field");
    read_fields(job, fields, inputs.values);
    check_fields(job, fields);
    read_csv_files(job, fields, folder);
    read_final_settings(job, top, catalog);
    if (job.images.empty() && job.fields.empty() && !job.erase_rest && !job.has_settings()) {
        throw top.mistake("the job does nothing", "add an [[image]] or a [[field]]");
    }
    check_own_files(job, top);
    return job;
}

}  // namespace flashtool
