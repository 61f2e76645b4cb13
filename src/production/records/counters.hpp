// The counters file, which says how far each sequence of numbers has been used.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "base/file.hpp"

namespace flashtool {

// The numbers from `first` to `last`, of which each unit takes `step`.
struct Sequence {
    std::string name;
    std::uint64_t first = 0;
    std::uint64_t last = 0;  // Below 2^63.
    std::uint64_t step = 1;
    bool of_macs = false;  // No other sequence may issue these numbers either.
    bool secret = false;   // Its numbers stay out of the log and of messages.
    // For the rows of a file, numbered from 1: a digest of the file up to each row. A file whose used
    // rows have changed is refused, since a row might then be issued twice.
    std::vector<std::string> row_digests;
};

// A number for each sequence, by its name.
using Numbers = std::map<std::string, std::uint64_t>;

enum class DrawnBy { unknown, simulator, hardware };

struct Counter {
    std::uint64_t next = 0;
    std::string rows_digest;
    std::uint64_t draws = 0;              // How many units have taken numbers from it.
    DrawnBy drawn_by = DrawnBy::unknown;  // For the latest of them.
    std::uint64_t since = 0;              // Every number from this one up to `next` has been issued.
};
using CounterMap = std::map<std::string, Counter>;

// Empty where the file is absent.
CounterMap load_counters(const std::filesystem::path& path);

// While it lives, no other thread or process changes the file.
class CountersLock {
public:
    explicit CountersLock(const std::filesystem::path& counters);

    // Replaces the file. The new one is on the disk when this returns.
    void store(const CounterMap& counters) const;

private:
    std::filesystem::path path_;
    Descriptor lock_;
};

// The first number that is still free; past the sequence's end when it is used up.
std::uint64_t next_number(const Sequence& sequence, const CounterMap& counters);
// How many more units `sequence` serves, from `next` on.
std::uint64_t units_left(const Sequence& sequence, std::uint64_t next);
// Throws Failure::refused if that is none.
void require_numbers_left(const Sequence& sequence, std::uint64_t next);

// The two files that go with a counters file.
inline std::filesystem::path counters_lock_file(const std::filesystem::path& counters) {
    return counters.string() + ".lock";
}
inline std::filesystem::path counters_temporary_file(const std::filesystem::path& counters) {
    return counters.string() + ".new";
}

}  // namespace flashtool
