// inspect and layout.
#include <fmt/format.h>

#include "base/digest.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/inputs.hpp"
#include "image/bit_order.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t most_ranges_shown = 50;

void describe_file(Invocation& call, const DecodedFile& file) {
    const FileContents& contents = file.contents;
    const auto or_null = [](std::string_view text) { return text.empty() ? Json() : Json(text); };
    const std::string_view packing = file.packing != nullptr ? file.packing->name : "";
    call.result.update({{"format", file.format->name},
                        {"description", file.format->description},
                        {"compression", or_null(packing)},
                        {"title", contents.title},
                        {"fpga", or_null(contents.fpga)},
                        {"design", or_null(contents.design)},
                        {"bit_order", to_string(file.bit_order)}});
    call.say(fmt::format("format   {} ({}){}{}", file.format->name, file.format->description,
                         packing.empty() ? "" : ", in ", packing));
    if (!contents.title.empty()) call.say("title    " + contents.title);
    if (!contents.fpga.empty()) call.say("FPGA     " + contents.fpga);
    if (!contents.design.empty()) call.say("design   " + contents.design);
    if (file.bit_order == BitOrder::reversed) call.say("bits     reversed for the chip");
}

void inspect_file(Invocation& call) {
    const std::string& path = call.arguments().operands.front();
    ImageOptions options = image_options(call);
    Bytes stored = read_stored_image(path, options.format);
    const std::string stored_xxh3 = xxh3_hex(stored);
    const std::string stored_sha256 = sha256_hex(stored);
    std::vector<PlacedFile> files;
    files.push_back(place_file(decode_operand(call, std::move(stored), path), options));
    describe_file(call, files.front().file);

    options.base = files.front().base;  // One --base serves for looking at files of any kind.
    check_options_apply(files, options);
    const Composition composition(std::move(files));
    if (!options.crop || composition.image().empty()) composition.check_bases(largest_image);
    const Ranges ranges = ranges_of(composition.image());
    const std::string xxh3 = xxh3_hex(composition.image());
    const std::string sha256 = sha256_hex(composition.image());
    call.result.update({{"size", total_length(ranges)},
                        {"ranges", to_json(ranges)},
                        {"xxh3", xxh3},
                        {"sha256", sha256},
                        {"file_xxh3", stored_xxh3},
                        {"file_sha256", stored_sha256}});
    call.say(fmt::format("data     {} bytes in {} range{}", total_length(ranges), ranges.size(),
                         ranges.size() == 1 ? "" : "s"));
    for (const Range range : std::span(ranges).first(std::min(ranges.size(), most_ranges_shown)))
        call.say(fmt::format("         {}  {}", to_string(range), format_size(range.length)));
    if (ranges.size() > most_ranges_shown) call.say("         and more, which --json lists");
    call.say_verbatim(fmt::format("XXH3     {}\nSHA-256  {}", xxh3, sha256));
    if (sha256 != stored_sha256)
        call.say_verbatim(
            fmt::format("The file as it is stored:\nXXH3     {}\nSHA-256  {}", stored_xxh3, stored_sha256));
}

// Without --fmap or --ifd, whichever of them there is.
std::vector<Layout> find_layouts(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const auto wanted = wanted_map(arguments);
    if (const auto path = arguments.value("--layout")) {
        if (arguments.operands.empty()) return {load_layout(*path)};
        throw Error(Failure::usage, "several layouts are asked for", "give --layout or an image, not both");
    }
    std::optional<DecodedFile> file;
    for (const std::string& path : arguments.operands) {
        file = decode_image(read_stored_image(path, format_option(arguments)), path, image_options(call));
        const Bytes& bytes = file->contents.image.front().data;
        if (file->plain_text && !wanted && bytes.size() <= largest_layout)
            return {parse_layout(decode_text(bytes), path)};
        report_decoding(*file, call.monitor());
    }
    std::vector<Layout> layouts;
    for (const MapKind kind : {MapKind::descriptor, MapKind::fmap}) {
        if (wanted.value_or(kind) != kind) continue;
        if (auto found = file ? find_map(kind, file->contents.image) : map_on_chip(call, kind))
            layouts.push_back(std::move(*found));
    }
    if (!layouts.empty()) return layouts;
    throw Error(Failure::usage,
                fmt::format("{} has no {}", file ? file->name : "the chip",
                            wanted ? to_string(*wanted) : "FMAP or Intel descriptor"),
                "give a layout file with --layout");
}

void list_regions(Invocation& call) {
    Json list = Json::array();
    for (const Layout& layout : find_layouts(call)) {
        call.say_verbatim("# " + printable(layout.source));
        for (const Region& region : layout.regions) {
            const Range range = region.range;
            call.say_verbatim(fmt::format("{:08x}:{:08x} {:24} # {}", range.offset, range.end() - 1,
                                          printable(region.name), format_size(range.length)));
            list.push_back({{"name", region.name},
                            {"offset", range.offset},
                            {"length", range.length},
                            {"source", layout.source}});
        }
    }
    call.result["regions"] = std::move(list);
    call.text_is_a_file = true;
}

}  // namespace

std::vector<Command> file_commands() {
    return {{"inspect",
             "Show a file's format, ranges and digests, without hardware",
             "flashtool inspect firmware.hex",
             {"FILE", "An image, or - for a pipe"},
             with_file_options({}),
             inspect_file},
            {"layout",
             "List the regions of the chip, an image or a layout file",
             "flashtool layout --fmap",
             {"[FILE]", "A layout file, or an image to look in, in place of the chip"},
             {"--layout", "--fmap", "--ifd", "--format", "--skip"},
             list_regions}};
}

}  // namespace flashtool::cli
