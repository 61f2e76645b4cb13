// The dump command.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/selection.hpp"
#include "cli/terminal/block_map.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t listing_columns = 16;
constexpr std::uint64_t longest_json_dump = 16 * MiB;

// As hexdump -C lists, with a star for lines that repeat.
class Listing {
public:
    Listing(Invocation& call, std::uint64_t offset) : call_(call), offset_(offset) {}

    void add(ByteView bytes) {
        for (const std::uint8_t byte : bytes) {
            line_.push_back(byte);
            if (line_.size() == listing_columns) end_line();
        }
        if (call_.text.size() > MiB) call_.flush_text();
    }

    void finish() {
        if (!line_.empty()) end_line();
        call_.say_verbatim(fmt::format("{:08x}", offset_));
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
            call_.say_verbatim(fmt::format("{:08x}  {:48}  |{}|", offset_, digits, letters));
        } else if (!repeating_) {
            call_.say_verbatim("*");
        }
        repeating_ = line_ == previous_;
        offset_ += line_.size();
        std::swap(previous_, line_);
        line_.clear();
    }

    Invocation& call_;
    std::uint64_t offset_;
    Bytes line_;
    Bytes previous_;
    bool repeating_ = false;
};

void list_bytes(Invocation& call, const Ranges& ranges) {
    const bool json = call.arguments().has("--json");
    if (json && total_length(ranges) > longest_json_dump)
        throw Error(Failure::usage, "dump --json gives 16 MiB at most",
                    "add --length, or use `flashtool read`");
    std::string digits;
    for (const Range range : ranges) {
        Listing listing(call, range.offset);
        call.programmer().read(
            range, [&](ByteView bytes) { json ? void(digits += format_hex(bytes)) : listing.add(bytes); });
        listing.finish();
    }
    call.result["data"] = std::move(digits);
}

void draw_map(Invocation& call, const Ranges& ranges) {
    BlockMap map(span_of(ranges));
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
    map.mark(ranges, '.');
    map.mark(used, '#');
    const auto protection = call.programmer().protected_ranges_if_known();
    if (protection)
        map.change(intersect(*protection, ranges), [](char letter) { return letter == '#' ? 'P' : 'p'; });
    map.show(call, protection ? ". blank, # used, p protected and blank, P protected and used"
                              : ". blank, # used; what is protected is not known");
}

void dump_chip(Invocation& call) {
    const Ranges ranges = Selector(call).ranges(call);
    note_ranges(call, ranges);
    if (call.arguments().has("--map")) return draw_map(call, ranges);
    list_bytes(call, ranges);
}

}  // namespace

std::vector<Command> dump_commands() {
    return {{"dump",
             "List the chip's bytes in hex, or draw a map of its blocks",
             "flashtool dump --offset 0x1000 --length 256",
             {},
             with_range_options({"--map"}),
             dump_chip}};
}

}  // namespace flashtool::cli
