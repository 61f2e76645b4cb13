// The dump command.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "cli/selection.hpp"
#include "cli/terminal/block_map.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t listing_columns = 16;
constexpr std::uint64_t longest_json_dump = 16 * MiB;

// As hexdump -C lists, with a star for lines that repeat.
class Listing {
public:
    Listing(Page& page, std::uint64_t offset) : page_(page), offset_(offset) {}

    void add(ByteView bytes) {
        for (const std::uint8_t byte : bytes) {
            line_.push_back(byte);
            if (line_.size() == listing_columns) end_line();
        }
    }

    void finish() {
        if (!line_.empty()) end_line();
        page_.say_verbatim(fmt::format("{:08x}", offset_));
    }

private:
    void end_line() {
        if (line_ != previous_) {
            std::string letters(as_text(line_));
            std::ranges::replace_if(
                letters, [](char letter) { return letter < ' ' || letter > '~'; }, '.');
            const auto middle =
                line_.begin() + std::min<std::ptrdiff_t>(listing_columns / 2, std::ssize(line_));
            const std::string digits = fmt::format("{:02x}  {:02x}", fmt::join(line_.begin(), middle, " "),
                                                   fmt::join(middle, line_.end(), " "));
            page_.say_verbatim(fmt::format("{:08x}  {:48}  |{}|", offset_, digits, letters));
        } else if (!repeating_) {
            page_.say_verbatim("*");
        }
        repeating_ = line_ == previous_;
        offset_ += line_.size();
        std::swap(previous_, line_);
        line_.clear();
    }

    Page& page_;
    std::uint64_t offset_;
    Bytes line_;
    Bytes previous_;
    bool repeating_ = false;
};

// A long listing is printed as it grows; `page` is left with the end of it.
void list_bytes(Invocation& call, const Ranges& ranges, Page& page) {
    for (const Range range : ranges) {
        Listing listing(page, range.offset);
        call.programmer().read(range, [&](ByteView bytes) {
            listing.add(bytes);
            if (page.text().size() > MiB) call.print_now(std::exchange(page, {}));
        });
        listing.finish();
    }
}

std::string read_as_hex(Invocation& call, const Ranges& ranges) {
    if (total_length(ranges) > longest_json_dump)
        throw Error(Failure::usage, "dump --json gives 16 MiB at most",
                    "add --length, or use `flashtool read`");
    std::string digits;
    for (const Range range : ranges)
        call.programmer().read(range, [&](ByteView bytes) { digits += format_hex(bytes); });
    return digits;
}

BlockMap draw_map(Invocation& call, const Ranges& ranges) {
    Ranges used;
    for (const Range range : ranges) {
        std::uint64_t offset = range.offset;
        call.programmer().read(range, [&](ByteView bytes) {
            for (const Range page : split({offset, bytes.size()}, 256)) {
                if (!all_are(bytes.subspan(page.offset - offset, page.length), erased_byte))
                    append(used, page);
            }
            offset += bytes.size();
        });
    }
    const auto protection = call.programmer().protected_ranges_if_known();
    BlockMap map(span_of(ranges), protection ? ". blank, # used, p protected and blank, P protected and used"
                                             : ". blank, # used; what is protected is not known");
    map.mark(ranges, '.');
    map.mark(used, '#');
    if (protection)
        map.change(intersect(*protection, ranges), [](char letter) { return letter == '#' ? 'P' : 'p'; });
    return map;
}

struct DumpResult {
    Ranges ranges;
    std::optional<BlockMap> map;
    std::optional<std::string> digits;
    Page listing;

    void print(Page& page) const {
        page = listing;
        if (map) map->print(page);
    }

    void add_to(Json& json) const {
        if (!ranges.empty()) add_ranges(json, ranges);
        if (map) map->add_to(json);
        if (digits) json["data"] = *digits;
    }
};

void dump_chip(Invocation& call, DumpResult& result) {
    result.ranges = Selector(image_options(call.arguments())).ranges(call.connection());
    if (call.arguments().map) {
        result.map = draw_map(call, result.ranges);
    } else if (call.arguments().json) {
        result.digits = read_as_hex(call, result.ranges);
    } else {
        list_bytes(call, result.ranges, result.listing);
    }
}

}  // namespace

std::vector<Command> dump_commands() {
    return {{"dump", "List the chip's bytes in hex, or draw a map of its blocks",
             "flashtool dump --offset 0x1000 --length 256", stepwise(dump_chip),
             with_range_options({"--map"})}};
}

}  // namespace flashtool::cli
