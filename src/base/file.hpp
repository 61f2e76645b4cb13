// Files: bounded reading, all-or-nothing writing, and the user's folders. Errors are Failure::usage.
#pragma once

#include <filesystem>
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
Bytes read_file(const std::filesystem::path& path, std::uint64_t limit);
// Those with this extension, in any letter case, sorted; none where the folder is absent.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder, std::string_view extension);
// `path` names the file in an error.
void write_all(int fd, ByteView bytes, const std::filesystem::path& path);
// Makes the creation, renaming or removal of `path` survive a power cut.
void sync_folder_of(const std::filesystem::path& path);

// A file that appears under its name only when commit() has synced all of it; until then an older
// file stays as it is. Standard output ("-"), pipes and devices are written directly.
class OutputFile {
public:
    explicit OutputFile(const std::filesystem::path& path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    void write(ByteView bytes);
    void commit();

private:
    std::filesystem::path path_;
    std::filesystem::path temporary_;  // Empty when writing directly, and after commit().
    Descriptor file_;
};

std::filesystem::path config_folder();  // $XDG_CONFIG_HOME/flashtool
std::filesystem::path state_folder();   // $XDG_STATE_HOME/flashtool

}  // namespace flashtool
