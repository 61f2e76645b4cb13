#include "ops/journal/folder.hpp"

#include <fmt/format.h>
#include <pwd.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/file.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

struct Account {
    uid_t user;
    gid_t group;
    fs::path home;
};

std::optional<Account> sudo_caller() {
    const char* name = std::getenv("SUDO_USER");
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> strings{};
    if (geteuid() != 0 || name == nullptr ||
        getpwnam_r(name, &entry, strings.data(), strings.size(), &found) != 0 || found == nullptr ||
        entry.pw_uid == 0) {
        return std::nullopt;
    }
    struct stat home {};
    if (stat(entry.pw_dir, &home) != 0 || home.st_uid != entry.pw_uid) return std::nullopt;
    return Account{entry.pw_uid, entry.pw_gid, entry.pw_dir};
}

}  // namespace

std::vector<fs::path> journal_folders(bool simulated) {
    std::vector<fs::path> folders{state_folder()};
    if (const auto caller = sudo_caller(); caller && environment("XDG_STATE_HOME").empty()) {
        const fs::path theirs = caller->home / ".local/state/flashtool";
        if (theirs != folders.front()) folders.insert(folders.begin(), theirs);
    }
    for (fs::path& folder : folders) folder = simulated ? folder / "sim" : folder;
    return folders;
}

AsOwner::AsOwner(const fs::path& path) {
    const auto caller = sudo_caller();
    if (!caller || !path.string().starts_with((caller->home / "").string())) return;
    // An earlier release may have left the folder to root.
    const fs::path folder = path.has_extension() ? path.parent_path() : path;
    if (struct stat status{}; lstat(folder.c_str(), &status) == 0 && status.st_uid == 0) return;
    const auto group = static_cast<gid_t>(setfsgid(caller->group));
    before_ = {static_cast<uid_t>(setfsuid(caller->user)), group};
}

AsOwner::~AsOwner() {
    if (!before_) return;
    setfsuid(before_->first);
    setfsgid(before_->second);
}

void make_journal_folder(const fs::path& folder) {
    std::error_code error;
    if (fs::is_directory(folder, error)) return;
    if (!fs::is_directory(folder.parent_path(), error) && folder.has_relative_path() &&
        folder.has_parent_path())
        make_journal_folder(folder.parent_path());
    if (mkdir(folder.c_str(), 0700) != 0 && errno != EEXIST) throw file_error("create", folder);
    sync_folder_of(folder);
}

std::vector<fs::path> journals_in(const fs::path& folder) {
    const AsOwner owner(folder);
    std::error_code error;
    std::vector<fs::path> files;
    for (fs::directory_iterator each(folder, error); !error && each != fs::directory_iterator();
         each.increment(error)) {
        if (each->path().extension() == ".journal") files.push_back(each->path());
    }
    if (error && error != std::errc::no_such_file_or_directory && error != std::errc::not_a_directory) {
        throw Error(
            Failure::usage,
            fmt::format("cannot look for waiting journals in {}: {}", folder.string(), error.message()),
            "make the folder yours again; after a run with sudo: sudo chown -R $USER on it");
    }
    std::ranges::sort(files);
    return files;
}

}  // namespace flashtool
