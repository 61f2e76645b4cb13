#include "production/records/counters.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "production/records/locked_file.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

constexpr int counters_version = 2;
constexpr std::array<std::string_view, 3> drawn_by_names{"unknown", "simulator", "hardware"};

Error damaged_counters(const fs::path& path) {
    return {Failure::usage, fmt::format("{} is damaged, or is not a counters file", path.string()),
            "mend it so that each \"next\" is above every number in the log; deleting it would issue "
            "numbers twice"};
}

Counter counter_from(const nlohmann::json& entry, const fs::path& path) {
    // Version 1 has only `next` and `rows_xxh3`.
    const nlohmann::json draws = entry.value("draws", nlohmann::json(1U));
    const auto* drawn_by = std::ranges::find(drawn_by_names, entry.value("drawn_by", "unknown"));
    const nlohmann::json since = entry.value("since", entry.at("next"));
    if (!entry.at("next").is_number_unsigned() || !since.is_number_unsigned() ||
        !draws.is_number_unsigned() || drawn_by == drawn_by_names.end())
        throw damaged_counters(path);
    return {entry.at("next"), entry.value("rows_xxh3", ""), draws,
            static_cast<DrawnBy>(drawn_by - drawn_by_names.begin()), since};
}

}  // namespace

CounterMap load_counters(const fs::path& path) {
    Bytes bytes;
    if (attempt([&] { bytes = read_file(path, MiB); }, Failure::usage)) {
        if (access(path.c_str(), F_OK) != 0 && errno == ENOENT) return {};
        // Another process may have made the file just now.
        bytes = read_file(path, MiB);
    }
    CounterMap counters;
    try {
        const auto file = nlohmann::json::parse(decode_text(bytes));
        if (const int version = file.at("version"); version < 1 || version > counters_version) {
            throw Error(Failure::usage,
                        fmt::format("{} has version {}; this flashtool reads up to version {}", path.string(),
                                    version, counters_version),
                        "use the flashtool that wrote it, or a newer one");
        }
        if (!file.at("counters").is_object()) throw damaged_counters(path);
        for (const auto& entry : file.at("counters").items())
            counters[entry.key()] = counter_from(entry.value(), path);
    } catch (const nlohmann::json::exception&) {
        throw damaged_counters(path);
    }
    return counters;
}

CountersLock::CountersLock(const fs::path& counters) {
    // Every link to the file must lead to one lock, and stay a link.
    std::error_code unresolved;
    path_ = fs::weakly_canonical(counters, unresolved);
    if (unresolved || fs::is_symlink(path_, unresolved)) {
        throw Error(Failure::usage, fmt::format("{} leads to no file", counters.string()),
                    "mount its disk, or name the file itself in `counters`");
    }
    if (fs::exists(path_, unresolved) && fs::hard_link_count(path_, unresolved) > 1) {
        throw Error(Failure::usage,
                    fmt::format("{} has a hard link, which would keep the old counts", counters.string()),
                    "delete its other name, or make that a symbolic link");
    }
    lock_ = open_locked(counters_lock_file(path_));
}

void CountersLock::store(const CounterMap& counters) const {
    nlohmann::ordered_json file{{"version", counters_version}};
    for (const auto& [name, counter] : counters) {
        auto& entry = file["counters"][name];
        entry["next"] = counter.next;
        if (!counter.rows_digest.empty()) entry["rows_xxh3"] = counter.rows_digest;
        entry["since"] = counter.since;
        entry["draws"] = counter.draws;
        entry["drawn_by"] = drawn_by_names.at(static_cast<std::size_t>(counter.drawn_by));
    }
    // Under the lock one temporary name is enough, so killed runs leave at most one file behind.
    const fs::path temporary = counters_temporary_file(path_);
    unlink(temporary.c_str());
    const Descriptor out(open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (!out) throw file_error("write", temporary);
    copy_permissions(path_, out);
    write_all(out.get(), as_bytes(file.dump(2) + "\n"), temporary);
    if (fsync(out.get()) != 0 || rename(temporary.c_str(), path_.c_str()) != 0)
        throw file_error("write", path_);
    sync_folder_of(path_);
}

std::uint64_t next_number(const Sequence& sequence, const CounterMap& counters) {
    const auto found = counters.find(sequence.name);
    if (found == counters.end()) return sequence.first;
    const Counter& counter = found->second;
    const std::uint64_t used = counter.next - 1;
    if (!counter.rows_digest.empty() && (used == 0 || used > sequence.row_digests.size() ||
                                         sequence.row_digests[used - 1] != counter.rows_digest)) {
        throw Error(
            Failure::refused,
            fmt::format("the first {} rows of {} are not those that were issued", used, sequence.name),
            "put them back and add rows only at the end, or give a new batch a new file name");
    }
    return std::max(sequence.first, counter.next);
}

std::uint64_t units_left(const Sequence& sequence, std::uint64_t next) {
    return next > sequence.last ? 0 : (sequence.last - next + 1) / sequence.step;
}

void require_numbers_left(const Sequence& sequence, std::uint64_t next) {
    if (units_left(sequence, next) > 0) return;
    const bool rows = !sequence.row_digests.empty();
    throw Error(Failure::refused,
                fmt::format("{} is exhausted: every {} has been issued", sequence.name,
                            rows ? "row" : "number in its range"),
                rows ? "add rows at its end, or name a new file in the job"
                     : "give the field a further range in the job, above the numbers already issued");
}

}  // namespace flashtool
