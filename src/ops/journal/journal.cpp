// A journal is TYPEID-UNIQUEID-RANDOM.journal. Its owner locks a file beside it, since the journal
// itself is replaced at each change.
#include "ops/journal/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <random>
#include <thread>

#include "base/text.hpp"
#include "base/units.hpp"
#include "ops/journal/folder.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::string_view no_unique_id = "none";
constexpr std::uint64_t largest_journal = 1 * GiB;

fs::path lock_path(fs::path journal) {
    return journal.replace_extension(".lock");
}

// An empty descriptor when the journal is held.
Descriptor try_lock(const fs::path& journal) {
    Descriptor lock(open(lock_path(journal).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    if (!lock) throw file_error("write", lock_path(journal));
    return flock(lock.get(), LOCK_EX | LOCK_NB) == 0 ? std::move(lock) : Descriptor();
}

bool is_held(const fs::path& journal) {
    const Descriptor lock(open(lock_path(journal).c_str(), O_RDONLY | O_CLOEXEC));
    return lock && flock(lock.get(), LOCK_SH | LOCK_NB) != 0;
}

}  // namespace

Journal::Journal(const fs::path& folder, JournalRecord identity, Sampler sampler)
    : path_(folder / fmt::format("{}-{}-{:08x}.journal", format_hex(identity.type_id),
                                 identity.unique_id.empty() ? std::string(no_unique_id)
                                                            : format_hex(identity.unique_id),
                                 std::random_device{}())),
      record_(std::move(identity)),
      sampler_(std::move(sampler)) {}

Journal::Journal(fs::path path, JournalRecord record, Descriptor lock)
    : path_(std::move(path)), record_(std::move(record)), lock_(std::move(lock)) {}

std::vector<fs::path> Journal::abandoned(const std::vector<fs::path>& folders, ByteView type_id) {
    std::vector<fs::path> paths;
    for (const fs::path& folder : folders) std::ranges::move(journals_in(folder), std::back_inserter(paths));
    // An owner may have finished since the listing.
    std::erase_if(paths, [&](const fs::path& path) {
        const AsOwner owner(path);
        std::error_code denied;
        return !path.filename().string().starts_with(format_hex(type_id) + "-") || is_held(path) ||
               (!fs::exists(path, denied) && !denied);
    });
    return paths;
}

std::string Journal::unique_id_of(const fs::path& file) {
    const std::string name = file.stem();
    const auto parts = split_text(name, "-");
    return parts.size() == 3 && parts[1] != no_unique_id ? std::string(parts[1]) : "";
}

std::optional<JournalRecord> Journal::peek(const fs::path& file) {
    const AsOwner owner(file);
    try {
        return decode_journal(read_file(file, largest_journal));
    } catch (const Error&) {
        return std::nullopt;
    }
}

void Journal::discard(const fs::path& file) {
    const AsOwner owner(file);
    if (unlink(file.c_str()) != 0 && errno != ENOENT) throw file_error("remove", file);
    unlink(lock_path(file).c_str());
    sync_folder_of(file);
}

std::optional<Journal> Journal::adopt(const fs::path& file) {
    const AsOwner owner(file);
    if (std::error_code denied; !fs::exists(file, denied) && !denied) return std::nullopt;
    Descriptor lock = try_lock(file);
    // Another process may be looking whether it is held.
    for (int attempt = 0; !lock && attempt < 20; ++attempt) {
        std::this_thread::sleep_for(5ms);
        lock = try_lock(file);
    }
    if (!lock || !fs::exists(file)) return std::nullopt;
    try {
        return Journal(file, decode_journal(read_file(file, largest_journal)), std::move(lock));
    } catch (const Error& error) {
        throw error.reworded(file.string() + ": " + error.cause(), error.remedy());
    }
}

void Journal::store() {
    if (record_.empty()) {
        if (lock_) discard(path_);
        lock_ = Descriptor();
        return;
    }
    if (const auto sampler = std::exchange(sampler_, {})) record_.fingerprint = sampler(touched_);
    const AsOwner owner(path_);
    try {
        if (!lock_) {
            make_journal_folder(path_.parent_path());
            lock_ = try_lock(path_);
        }
        OutputFile file(path_);
        file.write(encode_journal(record_));
        file.commit();
    } catch (const Error& error) {
        if (std::error_code ignored; !fs::exists(path_, ignored)) {
            record_.contents.clear();
            record_.settings = {};
        }
        throw error.reworded("the journal cannot be kept: " + error.cause(),
                             "free some space, or point XDG_STATE_HOME at a folder that you can write");
    }
}

void Journal::will_touch(const Ranges& ranges) {
    touched_.insert(touched_.end(), ranges.begin(), ranges.end());
    touched_ = normalize(std::move(touched_));
    const auto is_touched = [&](const ContentSample& sample) {
        return !within(touched_, {sample.offset, sample_bytes}).empty();
    };
    if (std::erase_if(record_.fingerprint, is_touched) != 0 && !record_.empty()) store();
}

void Journal::keep_contents(const Image& contents) {
    const Ranges fresh = subtract(ranges_of(contents), ranges_of(record_.contents));
    for (const Segment& segment : contents) {
        for (const Range range : within(fresh, segment.range())) {
            const ByteView bytes =
                ByteView(segment.data).subspan(range.offset - segment.offset, range.length);
            record_.contents.push_back({range.offset, {bytes.begin(), bytes.end()}});
        }
    }
    std::ranges::sort(record_.contents, {}, &Segment::offset);
    store();
}

void Journal::replace_settings(SavedSettings settings) {
    record_.settings = std::move(settings);
    store();
}

void Journal::drop_contents() {
    if (record_.contents.empty()) return;
    record_.contents.clear();
    store();
}

}  // namespace flashtool
