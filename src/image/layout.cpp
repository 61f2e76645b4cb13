#include "image/layout.hpp"

#include <fmt/format.h>

#include <map>

#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_names_listed = 40;

// ifdtool prints an unused region as one that ends with the first block but starts far above it.
bool is_unused_row(std::uint64_t first, std::uint64_t last) {
    return last == 4 * KiB - 1 && first > last && first % (4 * KiB) == 0;
}

class LayoutParser {
public:
    explicit LayoutParser(const std::string& name) : layout_{.source = name} {}

    // As in flashrom, a line may hold several regions.
    void take_line(std::string_view text) {
        ++line_;
        std::optional<Range> range;
        for (const std::string_view word : split_text(text, " \t")) {
            if (word.starts_with('#')) break;
            if (range) {
                add({std::string(word), *std::exchange(range, std::nullopt)});
            } else {
                range = range_of(word);
            }
        }
        if (range) throw mistake("the region has no name");
    }

    Layout finish() {
        if (layout_.regions.empty()) throw mistake("there are no regions");
        return std::move(layout_);
    }

private:
    [[nodiscard]] Error mistake(std::string_view cause) const {
        return {Failure::usage, fmt::format("{}:{}: {}", layout_.source, line_, cause),
                "write each region like 00010000:0001ffff config, in hex, with no space in its name"};
    }

    [[nodiscard]] Range range_of(std::string_view word) const {
        const std::size_t colon = word.find(':');
        const auto first = hex_number(word.substr(0, colon));
        const auto last = colon != std::string_view::npos ? hex_number(word.substr(colon + 1)) : std::nullopt;
        if (!first || !last) throw mistake(fmt::format("'{:.40}' is not START:END", printable(word)));
        if (is_unused_row(*first, *last)) return {};
        if (*first > *last) throw mistake("the region ends before it starts");
        return between(*first, std::uint64_t{*last} + 1);
    }

    void add(Region region) {
        if (region.range.empty()) return;
        if (const auto [old, fresh] = lines_.emplace(region.name, line_); !fresh)
            throw mistake(fmt::format("line {} has this name too", old->second));
        layout_.regions.push_back(std::move(region));
    }

    Layout layout_;
    std::map<std::string, std::size_t> lines_;
    std::size_t line_ = 0;
};

}  // namespace

Range Layout::named(std::string_view name) const {
    const bool exact = std::ranges::count(regions, name, &Region::name) != 0;
    Ranges found;
    std::vector<std::string> names;
    for (const Region& region : regions) {
        if (exact ? region.name == name : equal_ignoring_case(region.name, name))
            found.push_back(region.range);
        if (names.size() < most_names_listed) names.push_back(printable(region.name));
    }
    if (found.size() == 1) return found.front();
    throw Error(
        Failure::usage,
        fmt::format("{} has {} called '{}'", source, found.empty() ? "no region" : "several regions", name),
        fmt::format("it has {}{}", join(names), regions.size() > names.size() ? " and more" : ""));
}

std::uint64_t Layout::end() const {
    std::uint64_t end = 0;
    for (const Region& region : regions) end = std::max(end, region.range.end());
    return end;
}

Layout parse_layout(std::string_view text, const std::string& name) {
    LayoutParser parser(name);
    for (std::size_t at = 0; at <= text.size();) {
        const std::size_t end = std::min(text.size(), text.find('\n', at));
        parser.take_line(text.substr(at, end - at));
        at = end + 1;
    }
    return parser.finish();
}

Layout load_layout(const std::filesystem::path& path) {
    return parse_layout(decode_text(read_file(path, largest_layout)), path.string());
}

}  // namespace flashtool
