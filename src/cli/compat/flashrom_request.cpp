#include "cli/compat/flashrom_request.hpp"

#include <fmt/format.h>

#include <map>

#include <algorithm>

#include "base/text.hpp"
#include "cli/compat/common.hpp"

namespace flashtool::cli {
namespace {

enum LongOnly : int {
    ifd = 0x100,
    fmap,
    fmap_file,
    flash_contents,
    flash_name,
    flash_size,
    progress,
    wp_status,
    wp_list,
    wp_range,
    wp_region,
    wp_enable,
    wp_disable
};

ScannedWords scan_flashrom(const std::vector<std::string>& words) {
    const auto flag = [](const char* name, int code) { return option{name, no_argument, nullptr, code}; };
    const auto valued = [](const char* name, int code) {
        return option{name, required_argument, nullptr, code};
    };
    return scan_words("flashrom", words, "r:w:v:Ec:l:i:p:o:nNVRhfxLz",
                      {valued("read", 'r'),
                       valued("write", 'w'),
                       valued("verify", 'v'),
                       flag("erase", 'E'),
                       valued("chip", 'c'),
                       valued("layout", 'l'),
                       valued("include", 'i'),
                       valued("image", 'i'),
                       valued("programmer", 'p'),
                       valued("output", 'o'),
                       flag("noverify", 'n'),
                       flag("noverify-all", 'N'),
                       flag("verbose", 'V'),
                       flag("version", 'R'),
                       flag("help", 'h'),
                       flag("force", 'f'),
                       flag("extract", 'x'),
                       flag("list-supported", 'L'),
                       flag("ifd", ifd),
                       flag("fmap", fmap),
                       valued("fmap-file", fmap_file),
                       valued("flash-contents", flash_contents),
                       flag("flash-name", flash_name),
                       flag("flash-size", flash_size),
                       flag("get-size", flash_size),
                       flag("progress", progress),
                       flag("wp-status", wp_status),
                       flag("wp-list", wp_list),
                       valued("wp-range", wp_range),
                       valued("wp-region", wp_region),
                       flag("wp-enable", wp_enable),
                       flag("wp-disable", wp_disable)});
}

Range parse_wp_range(const std::string& text) {
    const auto halves = split_text(text, ",");
    const auto start = halves.size() == 2 ? c_number(halves[0]) : std::nullopt;
    const auto length = halves.size() == 2 ? c_number(halves[1]) : std::nullopt;
    if (start && length) return {*length == 0 ? 0 : *start, *length};
    throw Error(Failure::usage, fmt::format("'{}' is not a start and a length", text),
                "write it like --wp-range=0,0x10000");
}

class FlashromParser {
public:
    FlashromRequest parse(const std::vector<std::string>& words) {
        const ScannedWords scanned = scan_flashrom(words);
        for (const GivenOption& option : scanned.options) {
            if (option.code == 'h' || option.code == 'R')
                return {.action = option.code == 'h' ? Action::help : Action::version};
            take(option);
        }
        if (!scanned.operands.empty()) {
            throw Error(Failure::usage,
                        fmt::format("'{}' is one argument too many", scanned.operands.front()),
                        "a file goes straight after -r, -w or -v");
        }
        check_combination();
        return request_;
    }

private:
    using Action = FlashromRequest::Action;

    // Each of these may be settled by one option only.
    void choose(const std::string& what, const GivenOption& option) {
        const auto [earlier, fresh] = choices_.emplace(what, option.name);
        if (fresh) return;
        throw Error(Failure::usage,
                    fmt::format("both {} and {} give the {}", earlier->second, option.name, what),
                    "leave out one of them");
    }

    static const std::string& value_of(const GivenOption& option) {
        if (option.value.empty()) throw Error(Failure::usage, option.name + " is empty", "give it a value");
        return option.value;
    }

    void set_action(Action action, const GivenOption& option) {
        choose("operation", option);
        request_.action = action;
        if (action == Action::read || action == Action::write || action == Action::verify)
            request_.file = value_of(option);
    }

    void include(const std::string& text) {
        const std::size_t colon = text.find(':');
        const IncludedRegion region{text.substr(0, colon),
                                    colon == std::string::npos ? "" : text.substr(colon + 1)};
        if (colon != std::string::npos && region.file.empty())
            throw Error(Failure::usage, fmt::format("-i {} names no file", text),
                        "add one, or leave out the colon");
        if (std::ranges::count(request_.regions, region.name, &IncludedRegion::name) != 0)
            throw Error(Failure::usage, fmt::format("the region {} is included twice", region.name),
                        "include it once");
        request_.regions.push_back(region);
    }

    void take(const GivenOption& option) {
        ProtectionRequest& protection = request_.protection;
        switch (option.code) {
            case 'r': return set_action(Action::read, option);
            case 'w': return set_action(Action::write, option);
            case 'v': return set_action(Action::verify, option);
            case 'E': return set_action(Action::erase, option);

            case flash_name: return set_action(Action::name, option);
            case flash_size: return set_action(Action::size, option);
            case 'p':
                choose("programmer", option);
                request_.programmer = parse_flashrom_programmer(value_of(option));
                return;
            case 'c': request_.chip = value_of(option); return;
            case 'l': request_.layout_file = value_of(option); return choose("layout", option);
            case fmap_file: request_.fmap_file = value_of(option); return choose("layout", option);
            case fmap: request_.map = MapKind::fmap; return choose("layout", option);
            case ifd: request_.map = MapKind::descriptor; return choose("layout", option);
            case 'i': return include(value_of(option));
            case 'n': request_.verify = false; return;
            case 'N': request_.verify_all = false; return;
            case 'V': request_.verbose = true; return;
            case 'o': request_.log_file = value_of(option); return;
            case progress: request_.progress = true; return;
            case wp_status: protection.status = true; return;
            case wp_list: protection.list = true; return;
            case wp_enable: protection.lock = StatusLock::wp; return choose("protection mode", option);
            case wp_disable: protection.lock = StatusLock::none; return choose("protection mode", option);
            case wp_range:
                protection.range = parse_wp_range(option.value);
                return choose("protected range", option);
            case wp_region: protection.region = value_of(option); return choose("protected range", option);
            case 'f':
                throw unsupported(option.name, "leave it out; flashtool never pretends that a chip is there");
            case 'x': throw unsupported(option.name, "give each region its file: -i NAME:FILE -r whole.bin");
            case flash_contents:
                throw unsupported(option.name, "leave it out; flashtool compares with the chip itself");
            default: throw unsupported(option.name, "`flashtool chips` lists the parts");
        }
    }

    void check_combination() const {
        const auto refuse = [](const char* cause, const char* hint) {
            throw Error(Failure::usage, cause, hint);
        };
        if (request_.action == Action::verify && !request_.verify)
            refuse("-n does not go with -v", "leave out -n");
        if ((!request_.regions.empty() || request_.protection.region) && !choices_.contains("layout"))
            refuse("a region is named, but no layout", "add -l FILE, --fmap or --ifd");
        // flashrom 1.3 then does nothing, and reports success.
        if ((!request_.file.empty() || request_.action == Action::erase) && choices_.contains("layout") &&
            request_.regions.empty())
            refuse("a layout is given, but no region",
                   "add -i NAME, or leave out the layout for the whole chip");
        if ((request_.action == Action::name || request_.action == Action::size) && request_.protection.any())
            refuse("the --wp options do not go with --flash-name or --flash-size",
                   "run them one after the other");
        const auto has_file = [](const IncludedRegion& region) { return !region.file.empty(); };
        if (request_.file.empty() && std::ranges::any_of(request_.regions, has_file))
            refuse("-i NAME:FILE goes with -r, -w or -v", "leave out the file, or add one of those");
    }

    FlashromRequest request_;
    std::map<std::string, std::string> choices_;
};

}  // namespace

FlashromRequest parse_flashrom(const std::vector<std::string>& words) {
    return FlashromParser().parse(words);
}

std::string_view flashrom_help() {
    return R"(Usage: flashtool flashrom -p PROGRAMMER[:PARAMETERS] [OPTION...]

Takes flashrom's command line. Images are raw, and as large as the chip.

  -r, --read FILE            Copy the chip into FILE
  -w, --write FILE           Write FILE, and verify it
  -v, --verify FILE          Compare the chip with FILE
  -E, --erase                Erase the chip
  --flash-name, --flash-size Print the chip's name, or its size
  -c, --chip NAME            The chip must be this one
  -l, --layout FILE          Take regions from a layout file,
  --ifd, --fmap              from the chip's Intel descriptor or FMAP,
  --fmap-file FILE           or from the FMAP in FILE
  -i, --include NAME[:FILE]  Only this region, with a file of its own size
  -n, --noverify             Do not verify a write
  -N, --noverify-all         Verify only the included regions
  --wp-status, --wp-list     Show what is protected, or what can be
  --wp-range START,LENGTH    Protect this range,
  --wp-region NAME           or this region
  --wp-enable, --wp-disable  Whether a low WP# pin locks the protection
  -V, --verbose, --progress  Show details, or progress
  -o, --output FILE          Save all messages in FILE
  -h, --help, -R, --version  Print this help, or the version

Programmers and their parameters:
  ft2232_spi  type, port, serial, description, divisor, gpiol0 to 3, csgpiol
  ft4222_spi  spispeed, iomode
  linux_spi   dev, spispeed
  ch341a_spi
  ch347_spi   spispeed
  serprog     dev or ip, spispeed, cs

Example:
  flashtool flashrom -p ft2232_spi:type=232H -w firmware.rom
)";
}

}  // namespace flashtool::cli
