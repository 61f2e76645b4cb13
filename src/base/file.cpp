#include "base/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pwd.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <random>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t most_piped_in_memory = 32 * MiB;
constexpr std::size_t most_links_followed = 40;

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
        case EBADF: return "it is closed, or not open for that; check the redirections";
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

// From the descriptor's position to its end.
void read_blocks(const Descriptor& file, const fs::path& path, const std::function<void(ByteView)>& sink) {
    for (Bytes block(256 * KiB);;) {
        const ssize_t count = read(file.get(), block.data(), block.size());
        if (count == 0) return;
        if (count < 0) throw file_error("read", path);
        sink(ByteView(block).first(count));
    }
}

// Collects input of unknown length: in memory at first, and then in a file without a name.
class Spool {
public:
    explicit Spool(std::uint64_t expected_size) { bytes_.reserve(expected_size); }

    [[nodiscard]] std::uint64_t size() const { return size_; }

    void add(ByteView block) {
        size_ += block.size();
        if (size_ > std::max<std::uint64_t>(most_piped_in_memory, bytes_.capacity()) &&
            !std::exchange(tried_file_, true))
            file_ = Descriptor(open(folder_.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0600));
        // Where no temporary file can be made, memory has to do.
        if (!file_) return keep(block);
        write_all(file_.get(), block, "a temporary file in " + folder_);
    }

    Bytes take() && {
        if (!file_) return std::move(bytes_);
        bytes_.reserve(size_);
        if (lseek(file_.get(), 0, SEEK_SET) != 0) throw file_error("read", folder_);
        read_blocks(file_, folder_, [&](ByteView block) { keep(block); });
        return std::move(bytes_);
    }

private:
    static std::string temporary_folder() {
        const std::string set = environment("TMPDIR");
        return !set.empty() ? set : "/var/tmp";  // /tmp is often memory itself.
    }
    void keep(ByteView block) { bytes_.insert(bytes_.end(), block.begin(), block.end()); }

    std::string folder_ = temporary_folder();
    Bytes bytes_;
    Descriptor file_;
    std::uint64_t size_ = 0;
    bool tried_file_ = false;
};

// `path`, and each name that its symbolic link leads on to. The last need not exist.
std::vector<fs::path> link_chain(const fs::path& path) {
    std::vector<fs::path> chain{path};
    for (std::error_code no_link; chain.size() <= most_links_followed;) {
        const fs::path target = fs::read_symlink(chain.back(), no_link);
        if (no_link) break;
        chain.push_back(chain.back().parent_path() / target);
    }
    return chain;
}

bool is_one_file(const struct stat& a, const struct stat& b) {
    return a.st_dev == b.st_dev && a.st_ino == b.st_ino && !S_ISCHR(a.st_mode);
}

fs::path folder_of(const fs::path& path) {
    return path.has_parent_path() ? path.parent_path() : ".";
}

fs::path user_folder(const char* variable, const char* below_home) {
    if (const fs::path set = environment(variable); !set.empty()) return set / "flashtool";
    std::string home = environment("HOME");
    if (home.empty()) {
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
    const std::uint64_t size = S_ISREG(facts.st_mode) ? facts.st_size : 0;
    if (size > limit) throw too_large(path, std::to_string(size), limit);
    try {
        Spool spool(size);
        read_blocks(file, path, [&](ByteView block) {
            if (spool.size() + block.size() > limit)
                throw too_large(path, fmt::format("more than {}", limit), limit);
            spool.add(block);
        });
        return std::move(spool).take();
    } catch (const std::bad_alloc&) {
        throw Error(Failure::usage, fmt::format("there is not enough memory to read {}", path.string()),
                    "check that this is the right file");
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
    const fs::path folder = folder_of(path);
    const Descriptor handle(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    // Some file systems cannot sync a folder, and a drop box cannot be opened.
    if (handle && fsync(handle.get()) != 0 && errno != EINVAL) throw file_error("sync", folder);
}

bool same_file(const fs::path& a, const fs::path& b) {
    struct stat first {};
    struct stat second {};
    const bool first_exists = stat(a.c_str(), &first) == 0;
    if (first_exists != (stat(b.c_str(), &second) == 0)) return false;
    if (first_exists) return is_one_file(first, second);
    const fs::path new_a = link_chain(a).back();
    const fs::path new_b = link_chain(b).back();
    std::error_code absent;
    return new_a.filename() == new_b.filename() && fs::equivalent(folder_of(new_a), folder_of(new_b), absent);
}

std::optional<int> descriptor_behind(const fs::path& path) {
    for (const fs::path& name : link_chain(path)) {
        const std::string digits = name.filename().string();
        int number = 0;
        std::error_code absent;
        if (*std::from_chars(digits.data(), digits.data() + digits.size(), number).ptr == '\0' &&
            !digits.empty() && fs::equivalent(folder_of(name), "/proc/self/fd", absent))
            return number;
    }
    struct stat file {};
    if (stat(path.c_str(), &file) != 0) return std::nullopt;
    for (const int number : {STDOUT_FILENO, STDERR_FILENO}) {
        if (struct stat stream{}; fstat(number, &stream) == 0 && is_one_file(file, stream)) return number;
    }
    return std::nullopt;
}

bool copy_permissions(const fs::path& model, const Descriptor& file) {
    constexpr const char* access_list = "system.posix_acl_access";
    struct stat old {};
    if (stat(model.c_str(), &old) != 0) return false;
    const bool same_group = fchown(file.get(), static_cast<uid_t>(-1), old.st_gid) == 0;
    const bool same_owner = fchown(file.get(), old.st_uid, static_cast<gid_t>(-1)) == 0;
    Bytes list(64 * KiB);
    const ssize_t size = getxattr(model.c_str(), access_list, list.data(), list.size());
    if (size < 0) fremovexattr(file.get(), access_list);  // One that the folder handed down.
    const bool same_list = size < 0 || fsetxattr(file.get(), access_list, list.data(), size, 0) == 0;
    return fchmod(file.get(), old.st_mode & 0777) == 0 && same_group && same_owner && same_list;
}

OutputFile::OutputFile(const fs::path& path) : path_(path) {
    if (path.empty()) throw Error(Failure::usage, "the name of the output file is empty", "name a file");
    const auto descriptor = path == "-" ? STDOUT_FILENO : descriptor_behind(path);
    struct stat old {};
    const bool exists = !descriptor && stat(path.c_str(), &old) == 0;
    if (descriptor || (exists && !S_ISREG(old.st_mode))) {
        file_ = Descriptor(descriptor ? dup(*descriptor) : open(path.c_str(), O_WRONLY | O_CLOEXEC));
        if (!file_) throw file_error("write", path);
        return;
    }
    if (exists ? access(path.c_str(), W_OK) != 0 : errno != ENOENT) throw file_error("write", path);
    path_ = link_chain(path).back();
    const fs::path temporary =
        path_.parent_path() / fmt::format(".flashtool-{:08x}.part", std::random_device{}());
    file_ = Descriptor(open(temporary.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666));
    if (!file_) throw file_error("write", path);
    temporary_ = temporary;
    renames_ = !exists || (old.st_nlink == 1 && copy_permissions(path_, file_));
}

OutputFile::~OutputFile() {
    if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(ByteView bytes) {
    write_all(file_.get(), bytes, path_);
}

void OutputFile::overwrite_old_file() {
    const Descriptor old(open(path_.c_str(), O_WRONLY | O_CLOEXEC));
    const off_t size = lseek(file_.get(), 0, SEEK_END);
    if (!old || size < 0 || lseek(file_.get(), 0, SEEK_SET) != 0) throw file_error("write", path_);
    // A full disk must show before the first old byte is lost.
    if (size > 0 && fallocate(old.get(), FALLOC_FL_KEEP_SIZE, 0, size) != 0 && errno != EOPNOTSUPP)
        throw file_error("write", path_);
    read_blocks(file_, temporary_, [&](ByteView block) { write_all(old.get(), block, path_); });
    if (ftruncate(old.get(), size) != 0 || fsync(old.get()) != 0) throw file_error("write", path_);
}

void OutputFile::commit() {
    if (temporary_.empty()) return;
    if (!renames_) return overwrite_old_file();
    if (fsync(file_.get()) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0) {
        throw file_error("write", path_);
    }
    temporary_.clear();
    sync_folder_of(path_);
}

std::string environment(const char* variable) {
    const char* value = std::getenv(variable);
    return value != nullptr ? value : "";
}

fs::path config_folder() {
    return user_folder("XDG_CONFIG_HOME", ".config");
}

fs::path state_folder() {
    return user_folder("XDG_STATE_HOME", ".local/state");
}

}  // namespace flashtool
