#include "cli/terminal/block_map.hpp"

#include <fmt/format.h>

#include <bit>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool::cli {
namespace {

constexpr std::uint64_t map_columns = 64;
constexpr std::uint64_t map_rows = 16;

}  // namespace

BlockMap::BlockMap(Range extent, std::string legend)
    : block_bytes_(std::max(4 * KiB, std::bit_ceil(extent.length) / map_columns / map_rows)),
      extent_(widen(extent, block_bytes_)),
      letters_(extent_.length / block_bytes_, ' '),
      legend_(std::move(legend)) {}

void BlockMap::mark(const Ranges& ranges, char letter) {
    change(ranges, [letter](char) { return letter; });
}

void BlockMap::change(const Ranges& ranges, const std::function<char(char)>& rule) {
    Ranges blocks;
    for (const Range range : intersect(ranges, {extent_})) append(blocks, widen(range, block_bytes_));
    for (const Range range : blocks) {
        for (auto at = range.offset; at < range.end(); at += block_bytes_) {
            char& letter = letters_.at((at - extent_.offset) / block_bytes_);
            letter = rule(letter);
        }
    }
}

void BlockMap::add_to(Json& json) const {
    json["map"] = {{"offset", extent_.offset}, {"block_size", block_bytes_}, {"blocks", letters_}};
}

void BlockMap::print(Page& page) const {
    for (std::size_t at = 0; at < letters_.size(); at += map_columns)
        page.say(trim(
            fmt::format("{:08x}  {}", extent_.offset + at * block_bytes_, letters_.substr(at, map_columns))));
    page.say(fmt::format("Each is {}: {}", format_size(block_bytes_), legend_));
}

}  // namespace flashtool::cli
