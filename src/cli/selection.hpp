// Which part of the chip the options choose: --offset, --length, --region and --exclude.
#pragma once

#include "cli/connection.hpp"
#include "image/regions.hpp"

namespace flashtool::cli {

// `more`, and the options that choose a part of the chip.
std::vector<std::string> with_range_options(std::vector<std::string> more = {});

// For commands without an image.
class Selector {
public:
    // Checks the options and reads a layout file, without the chip.
    explicit Selector(const ImageOptions& options)
        : regions_(options), offset_(options.offset.value_or(0)), length_(options.length) {}

    [[nodiscard]] Selection selection(Connection& socket) const;
    // What --offset and --length select; without them, the whole chip.
    [[nodiscard]] Range range(Connection& socket) const;
    // Never empty.
    [[nodiscard]] Ranges ranges(Connection& socket, const Selection& chosen) const;
    [[nodiscard]] Ranges ranges(Connection& socket) const { return ranges(socket, selection(socket)); }

private:
    RegionChooser regions_;
    std::uint64_t offset_;
    std::optional<std::uint64_t> length_;
};

// The keys `offset`, `length` and `ranges`.
void add_ranges(Json& json, const Ranges& ranges);

}  // namespace flashtool::cli
