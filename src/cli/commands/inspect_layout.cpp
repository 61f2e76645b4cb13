// inspect and layout.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/digest.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/inputs.hpp"
#include "image/bit_order.hpp"
#include "image/loader.hpp"

namespace flashtool::cli {
namespace {

constexpr std::size_t most_ranges_shown = 50;

struct Digests {
    std::string xxh3;
    std::string sha256;

    template <typename Contents>
    static Digests of(const Contents& contents) {
        return {xxh3_hex(contents), sha256_hex(contents)};
    }
    [[nodiscard]] std::string lines() const { return fmt::format("XXH3     {}\nSHA-256  {}", xxh3, sha256); }
};

struct InspectResult {
    const InputFormat* format = nullptr;  // Null until the file is decoded.
    std::string_view packing;
    std::string title, fpga, design;
    BitOrder bit_order = BitOrder::as_is;
    Ranges ranges;
    std::optional<Digests> image;  // Unset until the file is placed.
    Digests stored;

    void print(Page& page) const {
        if (format == nullptr) return;
        page.say(fmt::format("format   {} ({}){}{}", format->name, format->description,
                             packing.empty() ? "" : ", in ", packing));
        if (!title.empty()) page.say("title    " + title);
        if (!fpga.empty()) page.say("FPGA     " + fpga);
        if (!design.empty()) page.say("design   " + design);
        if (bit_order == BitOrder::reversed) page.say("bits     reversed for the chip");
        if (!image) return;
        page.say(fmt::format("data     {} bytes in {} range{}", total_length(ranges), ranges.size(),
                             ranges.size() == 1 ? "" : "s"));
        for (const Range range : std::span(ranges).first(std::min(ranges.size(), most_ranges_shown)))
            page.say(fmt::format("         {}  {}", to_string(range), format_size(range.length)));
        if (ranges.size() > most_ranges_shown) page.say("         and more, which --json lists");
        page.say_verbatim(image->lines());
        if (image->sha256 != stored.sha256) page.say_verbatim("The file as it is stored:\n" + stored.lines());
    }

    void add_to(Json& json) const {
        if (format == nullptr) return;
        const auto or_null = [](std::string_view text) { return text.empty() ? Json() : Json(text); };
        json.update({{"format", format->name},
                     {"description", format->description},
                     {"compression", or_null(packing)},
                     {"title", title},
                     {"fpga", or_null(fpga)},
                     {"design", or_null(design)},
                     {"bit_order", to_string(bit_order)}});
        if (!image) return;
        json.update({{"size", total_length(ranges)},
                     {"ranges", to_json(ranges)},
                     {"xxh3", image->xxh3},
                     {"sha256", image->sha256},
                     {"file_xxh3", stored.xxh3},
                     {"file_sha256", stored.sha256}});
    }
};

void inspect_file(Invocation& call, InspectResult& result) {
    const std::string& path = call.arguments().operands.front();
    ImageOptions options = image_options(call.arguments());
    Bytes stored = read_operand(call, path);
    const Digests of_stored = Digests::of(stored);
    std::vector<PlacedFile> files;
    files.push_back(place_file(decode_operand(call, std::move(stored), path), options));
    const DecodedFile& file = files.front().file;
    result = {.format = file.format,
              .packing = file.packing != nullptr ? file.packing->name : "",
              .title = file.contents.title,
              .fpga = file.contents.fpga,
              .design = file.contents.design,
              .bit_order = file.bit_order,
              .stored = of_stored};
    const bool is_as_stored = file.format->name == "bin" && file.packing == nullptr && options.skip == 0 &&
                              file.bit_order == BitOrder::as_is;

    options.base = files.front().base;  // One --base serves for looking at files of any kind.
    check_options_apply(files, options);
    const Composition composition(std::move(files));
    if (!options.crop || composition.image().empty()) composition.check_bases(largest_image);
    result.ranges = ranges_of(composition.image());
    result.image = is_as_stored ? of_stored : Digests::of(composition.image());
}

struct LayoutResult {
    std::vector<RegionList> layouts;

    void print(Page& page) const {
        for (const auto& [source, regions] : layouts) {
            page.say_file(fmt::format("# {}\n", printable(source)));
            for (const auto& [name, range] : regions)
                page.say_file(fmt::format("{:08x}:{:08x} {:24} # {}\n", range.offset, range.end() - 1,
                                          printable(name), format_size(range.length)));
        }
    }

    void add_to(Json& json) const {
        Json& list = json["regions"] = Json::array();
        for (const auto& [source, regions] : layouts) {
            for (const Region& region : regions)
                list.push_back({{"name", region.name},
                                {"offset", region.range.offset},
                                {"length", region.range.length},
                                {"source", source}});
        }
    }
};

RegionList regions_of(const Layout& layout) {
    return {layout.source, layout.regions};
}

// Text is taken for a layout file, unless a map is wanted.
std::vector<RegionList> layouts_in_file(Invocation& call, const std::string& path,
                                        std::optional<MapKind> wanted) {
    const ImageOptions options = image_options(call.arguments());
    const DecodedFile file = decode_image(read_operand(call, path), path, options);
    const Bytes& bytes = file.contents.image.front().data;
    if (file.plain_text && !wanted && bytes.size() <= largest_layout)
        return {regions_of(parse_layout(decode_text(bytes), path))};
    report_decoding(file, call.monitor());
    std::vector<RegionList> layouts;
    for (const MapKind kind : {MapKind::descriptor, MapKind::fmap}) {
        if (wanted.value_or(kind) != kind) continue;
        if (const auto found = find_map(kind, file.contents.image)) layouts.push_back(regions_of(*found));
    }
    return layouts;
}

// Without --fmap or --ifd, whichever of them there is.
LayoutResult show_layout(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const std::vector<std::string>& files = arguments.operands;
    const auto wanted = wanted_map(arguments);
    if (arguments.layout) {
        if (files.empty()) return {{regions_of(load_layout(*arguments.layout))}};
        throw Error(Failure::usage, "several layouts are asked for", "give --layout or an image, not both");
    }
    auto layouts = files.empty() ? list_regions(call.programmer(), wanted)
                                 : layouts_in_file(call, files.front(), wanted);
    if (!layouts.empty()) return {std::move(layouts)};
    throw Error(Failure::usage,
                fmt::format("{} has no {}", files.empty() ? "the chip" : files.front(),
                            wanted ? to_string(*wanted) : "FMAP or Intel descriptor"),
                "give a layout file with --layout");
}

}  // namespace

std::vector<Command> file_commands() {
    return {{"inspect",
             "Show a file's format, ranges and digests, without hardware",
             "flashtool inspect firmware.hex",
             stepwise(inspect_file),
             with_file_options({}),
             {"FILE", "An image, or - for a pipe"}},
            {"layout",
             "List the regions of the chip, an image or a layout file",
             "flashtool layout --fmap",
             show_layout,
             {"--layout", "--fmap", "--ifd", "--format", "--skip"},
             {"[FILE]", "A layout file, or an image to look in, in place of the chip"}}};
}

}  // namespace flashtool::cli
