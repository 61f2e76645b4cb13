#include "sim/storage.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <random>

#include "base/range.hpp"
#include "base/units.hpp"

namespace flashtool::sim {
namespace {

constexpr std::array<char, 16> state_magic{"flashtool sim\n"};
constexpr std::uint32_t state_version = 3;

Descriptor open_or_create(const std::string& path) {
    if (path.empty()) return Descriptor();
    Descriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!file) throw file_error("open", path);
    return file;
}

// A short file is first filled up with `fill`.
std::shared_ptr<std::uint8_t> map_whole(const Descriptor& file, const std::string& path, std::uint64_t size,
                                        std::uint8_t fill) {
    if (file) {
        const auto length = static_cast<std::uint64_t>(lseek(file.get(), 0, SEEK_END));
        if (length > size) {
            throw Error(
                Failure::usage,
                fmt::format("{} has {} bytes, but this simulated chip keeps {} there", path, length, size),
                "give each simulated part a file of its own");
        }
        for (const Range piece : split(between(length, size), MiB))
            write_all(file.get(), Bytes(piece.length, fill), path);
    }
    void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                        file ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS, file.get(), 0);
    if (memory == MAP_FAILED) throw file_error("map", path);
    if (!file) std::fill_n(static_cast<std::uint8_t*>(memory), size, fill);
    return {static_cast<std::uint8_t*>(memory), [size](std::uint8_t* bytes) { munmap(bytes, size); }};
}

}  // namespace

Storage::Storage(const std::string& file, std::uint64_t size, const StatusLayout& layout)
    : lock_(open_or_create(file)), size_(size) {
    if (lock_ && flock(lock_.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(Failure::adapter,
                    fmt::format("the simulated chip {} is busy: another program has it", file),
                    "wait for it, then try again");
    }
    const bool new_chip = !lock_ || lseek(lock_.get(), 0, SEEK_END) == 0;
    cells_ = map_whole(lock_, file, size, 0xFF);
    const std::string state_file = file.empty() ? "" : file + ".state";
    state_ = map_whole(open_or_create(state_file), state_file, sizeof(State), 0);
    const bool blank_state = state().magic == decltype(state_magic){};
    if (!blank_state && (state().magic != state_magic || state().version > state_version)) {
        throw Error(
            Failure::usage,
            fmt::format("{} is not a simulator state of version {} or earlier", state_file, state_version),
            "use the flashtool that wrote it, or delete it to reset the chip's registers");
    }
    if (new_chip || blank_state) renew_state(layout.factory);
    if (state().version < 3) {
        // Earlier versions lack the registers that flashtool only reads.
        const StatusWord added = layout.factory & (~layout.reachable_bits() | layout.dummy_bits);
        set_status(state().status | added);
        set_stored_status(state().stored_status | added);
    }
    state().version = state_version;
}

void Storage::set_status(StatusWord status) {
    state().status = static_cast<std::uint32_t>(status);
    state().status_high = status >> 32;
}

void Storage::set_stored_status(StatusWord status) {
    state().stored_status = static_cast<std::uint32_t>(status);
    state().stored_status_high = status >> 32;
}

void Storage::renew_state(StatusWord factory_status) {
    state() = {.magic = state_magic, .version = state_version};
    set_status(factory_status);
    set_stored_status(factory_status);
    std::random_device random;
    std::ranges::generate(state().unique_id, [&] { return static_cast<std::uint8_t>(random()); });
}

}  // namespace flashtool::sim
