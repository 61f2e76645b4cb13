#include "base/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <random>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

const char* hint_for(int error) {
    switch (error) {
        case ENOENT:
        case ENOTDIR: return "check the path";
        case EACCES:
        case EPERM:
        case EROFS: return "check the permissions of the file and its folder";
        case ENOSPC:
        case EDQUOT:
        case EFBIG: return "free some space, or use another disk";
        case EISDIR: return "name a file, not a folder";
        case EPIPE: return "the program that reads the output stopped early; check its messages";
        default: return "check the file and its disk, then try again";
    }
}

Error too_large(const fs::path& path, const std::string& size, std::uint64_t limit) {
    return {Failure::usage,
            fmt::format("{} has {} bytes; the limit is {} bytes ({})", path.string(), size, limit,
                        format_size(limit)),
            "check that this is the right file"};
}

fs::path user_folder(const char* variable, const char* below_home) {
    if (const char* set = std::getenv(variable); set != nullptr && *set != '\0') {
        return fs::path(set) / "flashtool";
    }
    const char* home = std::getenv("HOME");
    if (home == nullptr || *home == '\0') {
        const passwd* user = getpwuid(getuid());
        home = user != nullptr ? user->pw_dir : "/";
    }
    return fs::path(home) / below_home / "flashtool";
}

}  // namespace

Descriptor::~Descriptor() {
    if (fd_ >= 0) close(fd_);
}

Error file_error(std::string_view action, const fs::path& path) {
    const int error = errno;
    if (error == EINTR)
        return {Failure::cancelled, "stopped on request", "run the same command again to finish"};
    return {Failure::usage,
            fmt::format("cannot {} {}: {}", action, path.string(), std::generic_category().message(error)),
            hint_for(error)};
}

Bytes read_file(const fs::path& path, std::uint64_t limit) {
    const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat facts {};
    if (!file || fstat(file.get(), &facts) != 0) throw file_error("read", path);
    Bytes bytes;
    if (S_ISREG(facts.st_mode)) {
        const auto size = static_cast<std::uint64_t>(facts.st_size);
        if (size > limit) throw too_large(path, std::to_string(size), limit);
        bytes.reserve(size);
    }
    for (Bytes block(256 * KiB);;) {
        const ssize_t count = read(file.get(), block.data(), block.size());
        if (count == 0) return bytes;
        if (count < 0) throw file_error("read", path);
        if (bytes.size() + count > limit) throw too_large(path, fmt::format("more than {}", limit), limit);
        bytes.insert(bytes.end(), block.begin(), block.begin() + count);
    }
}

std::vector<fs::path> files_in(const fs::path& folder, std::string_view extension) {
    std::vector<fs::path> files;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, absent)) {
        const fs::path& path = entry.path();
        if (equal_ignoring_case(path.extension().string(), extension) &&
            !path.filename().string().starts_with('.'))
            files.push_back(path);
    }
    std::ranges::sort(files);
    return files;
}

void write_all(int fd, ByteView bytes, const fs::path& path) {
    while (!bytes.empty()) {
        const ssize_t count = ::write(fd, bytes.data(), bytes.size());
        if (count < 0) throw file_error("write", path);
        bytes = bytes.subspan(count);
    }
}

void sync_folder_of(const fs::path& path) {
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    const Descriptor handle(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    // Some file systems cannot sync a folder, and a drop box cannot be opened.
    if (handle && fsync(handle.get()) != 0 && errno != EINVAL) throw file_error("sync", folder);
}

OutputFile::OutputFile(const fs::path& path) : path_(path) {
    struct stat old {};
    const bool exists = path != "-" && stat(path.c_str(), &old) == 0;
    if (path == "-" || (exists && !S_ISREG(old.st_mode))) {
        file_ = Descriptor(path == "-" ? dup(STDOUT_FILENO) : open(path.c_str(), O_WRONLY | O_CLOEXEC));
        if (!file_) throw file_error("write", path);
        return;
    }
    if (exists) {
        if (access(path.c_str(), W_OK) != 0) throw file_error("write", path);
        std::error_code unresolved;
        if (auto real = fs::canonical(path, unresolved); !unresolved)
            path_ = std::move(real);  // Keeps a link.
    }
    const fs::path temporary =
        path_.parent_path() / fmt::format(".flashtool-{:08x}.part", std::random_device{}());
    const mode_t mode = exists ? old.st_mode & 0777 : 0666;
    file_ = Descriptor(open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
    if (!file_) throw file_error("write", path);
    temporary_ = temporary;
    if (exists) fchmod(file_.get(), mode);  // Undoes the umask.
}

OutputFile::~OutputFile() {
    if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(ByteView bytes) {
    write_all(file_.get(), bytes, path_);
}

void OutputFile::commit() {
    if (temporary_.empty()) return;
    if (fsync(file_.get()) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0) {
        throw file_error("write", path_);
    }
    temporary_.clear();
    sync_folder_of(path_);
}

fs::path config_folder() {
    return user_folder("XDG_CONFIG_HOME", ".config");
}

fs::path state_folder() {
    return user_folder("XDG_STATE_HOME", ".local/state");
}

}  // namespace flashtool
