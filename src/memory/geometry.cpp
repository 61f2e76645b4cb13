#include "memory/geometry.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

void check_on_chip(std::string_view part, std::uint64_t size, Range range) {
    if (contains({0, size}, range)) return;
    throw Error(Failure::usage,
                fmt::format("{} bytes at {:#x} do not fit the {}, which holds {} bytes ({})", range.length,
                            range.offset, part, size, format_size(size)),
                "check the offset and the length");
}

}  // namespace flashtool
