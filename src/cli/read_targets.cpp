#include "cli/read_targets.hpp"

#include <fmt/format.h>

#include <set>

#include "cli/inputs.hpp"
#include "image/layout.hpp"

namespace flashtool::cli {
namespace {

// A layout file may have a colon in a region's name.
std::vector<ReadTarget> take_region_files(ImageOptions& options) {
    std::vector<ReadTarget> targets;
    std::error_code ignored;
    for (std::string& name : options.regions) {
        const std::size_t colon = name.find(':');
        if (colon == std::string::npos) continue;
        if (std::filesystem::is_regular_file(options.layout, ignored) &&
            std::ranges::count(load_layout(options.layout).regions, name, &Region::name) != 0) {
            continue;
        }
        targets.push_back({name.substr(colon + 1), name.substr(0, colon)});
        name.resize(colon);
    }
    return targets;
}

}  // namespace

std::vector<ReadTarget> read_targets(Invocation& call, ImageOptions& options) {
    std::vector<ReadTarget> targets = take_region_files(options);
    if (!call.arguments().operands.empty()) {
        const ImageFile file = output_operand(call.arguments().operands.front());
        options.offset = offset_of(file, call.arguments());
        targets.push_back({file.path.string()});
    } else if (targets.empty() || targets.size() != options.regions.size()) {
        throw Error(Failure::usage, "read needs a FILE",
                    "for example: flashtool read dump.bin; or give each region its own, as in --region "
                    "bios:bios.bin");
    }
    std::set<std::filesystem::path> paths;
    for (ReadTarget& target : targets) {
        std::error_code ignored;
        if (target.path.empty() ||
            !paths.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(target.path), ignored))
                 .second)
            throw Error(Failure::usage,
                        fmt::format("the file name '{}' is empty or given twice", target.path),
                        "give each region a file of its own");
        target.format = dump_format(target.path, options.format, options.base);
        call.claim_output(target.path, "the dump", target.format == OutputFormat::bin);
    }
    return targets;
}

}  // namespace flashtool::cli
