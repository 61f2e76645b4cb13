// Files: bounded reading, all-or-nothing writing, and the user's folders. Errors are Failure::usage.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

// Owns a file descriptor.
class Descriptor {
public:
    explicit Descriptor(int fd = -1) : fd_(fd) {}
    Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Descriptor();

    [[nodiscard]] int get() const { return fd_; }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_;
};

// "cannot ACTION PATH: reason", from errno, with a hint that suits the reason.
Error file_error(std::string_view action, const std::filesystem::path& path);

// The whole file, or standard input for "-". Refuses more than `limit` bytes without reading on.
// A long pipe waits in a temporary file until its end has come, so an endless one takes little memory.
Bytes read_file(const std::filesystem::path& path, std::uint64_t limit);
// Those with this extension, in any letter case, sorted; none where the folder is absent.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder, std::string_view extension);
// `path` names the file in an error.
void write_all(int fd, ByteView bytes, const std::filesystem::path& path);
// Makes the creation, renaming or removal of `path` survive a power cut.
void sync_folder_of(const std::filesystem::path& path);

// Whether both lead to one file or pipe, or would once it is made. Terminals and other character devices
// never count, since writing to one replaces nothing.
bool same_file(const std::filesystem::path& a, const std::filesystem::path& b);
// The open descriptor that writes to `path` must go through: the one that it names, as /dev/stdout and
// /dev/fd/3 do, or else standard output or error where they lead to the same file. Opening it anew would
// empty a file that the shell appends to.
std::optional<int> descriptor_behind(const std::filesystem::path& path);
// Gives `file` the owner, group, mode and access list of `model`, as far as this user may.
// Returns whether it has all of them.
bool copy_permissions(const std::filesystem::path& model, const Descriptor& file);

// A file that appears under its name only when commit() has synced all of it; until then an older file stays
// as it is. That file's permissions and links are kept. Standard output ("-"), other open descriptors, pipes
// and devices are written directly.
class OutputFile {
public:
    explicit OutputFile(const std::filesystem::path& path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    void write(ByteView bytes);
    void commit();

private:
    void overwrite_old_file();

    std::filesystem::path path_;
    std::filesystem::path temporary_;  // Empty when writing directly, and after commit().
    Descriptor file_;
    bool renames_ = true;  // False where that would lose the old file's owner or its other hard links.
};

std::string environment(const char* variable);  // Empty where it is not set.
std::filesystem::path config_folder();          // $XDG_CONFIG_HOME/flashtool
std::filesystem::path state_folder();           // $XDG_STATE_HOME/flashtool

}  // namespace flashtool
