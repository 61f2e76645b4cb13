#include "cli/selection.hpp"
#include "image/layout.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace flashtool::cli {

std::vector<std::string> with_range_options(std::vector<std::string> more) {
    more.insert(more.end(), {"--offset", "--length", "--region", "--exclude", "--layout", "--fmap", "--ifd"});
    return more;
}

Selection Selector::selection(Connection& socket) const {
    const auto read = [&](const Ranges& ranges) { return socket.programmer().read(ranges); };
    const auto map_on_chip = [&](MapKind kind) { return find_map(kind, socket.chip().size, read); };
    return regions_.select(socket.chip(), map_on_chip, nullptr);
}

Range Selector::range(Connection& socket) const {
    const ChipInfo& chip = socket.chip();
    if (offset_ >= chip.size) {
        throw Error(Failure::usage,
                    fmt::format("the offset {:#x} is past the end of the {}, which holds {} bytes", offset_,
                                chip.name, chip.size),
                    "check --offset");
    }
    const Range range{offset_, length_.value_or(chip.size - offset_)};
    check_range(socket.programmer().details().part, range);
    return range;
}

Ranges Selector::ranges(Connection& socket, const Selection& chosen) const {
    Ranges ranges =
        subtract(chosen.regions.empty() ? Ranges{range(socket)} : chosen.regions, chosen.excluded);
    if (ranges.empty()) throw Error(Failure::usage, "--exclude leaves nothing", "check the regions' names");
    return ranges;
}

void add_ranges(Json& json, const Ranges& ranges) {
    json["offset"] = span_of(ranges).offset;
    json["length"] = span_of(ranges).length;
    json["ranges"] = to_json(ranges);
}

}  // namespace flashtool::cli
