// A job's [[image]] tables.
#include <fmt/format.h>

#include "base/digest.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/bit_order.hpp"
#include "image/loader.hpp"
#include "image/memory_map.hpp"
#include "production/job/tables.hpp"

namespace flashtool {
namespace {

// Gives the SHA-256.
std::string check_digests(const TomlValue& table, ByteView stored) {
    std::string sha256 = sha256_hex(stored);
    if (!table.find("sha256") && !table.find("xxh3")) {
        throw table.mistake("the image has no sha256 or xxh3",
                            fmt::format("if this is the released file, add: sha256 = \"{}\"", sha256));
    }
    for (const std::string_view key : {"sha256", "xxh3"}) {
        const auto expected = table.find(key);
        if (!expected) continue;
        const std::string actual = key == "xxh3" ? xxh3_hex(stored) : sha256;
        if (equal_ignoring_case(trim(expected->text()), actual)) continue;
        throw expected->mistake(
            fmt::format("{} is not the expected file: its {} is {}", table.at("file").text(), key, actual),
            "fetch the released image again, or update the job");
    }
    return sha256;
}

ImageOptions options_from(const TomlValue& table) {
    ImageOptions options{.crop = table.flag_at("crop")};
    if (const auto format = table.find("format")) {
        options.format = format->text();
        format->at_line([&] { expected_format("", options.format); });
    }
    if (const auto order = table.find("bit_order")) options.bit_order = order->as(parse_bit_order);
    if (const auto skip = table.find("skip")) options.skip = skip->size();
    if (const auto family = table.find("family"))
        options.family =
            family->is_text() ? family->text() : fmt::format("{:#x}", family->number(0xFFFFFFFF));
    if (const auto base = table.find("base")) options.base = base->size();
    if (const auto offset = table.find("offset")) options.offset = offset->size();
    if (const auto length = table.find("length")) {
        if (table.find("region"))
            throw length->mistake("length does not go with region", "give one or the other");
        options.length = length->size();
    }
    if (const auto fill = table.find("fill")) options.fill = fill->byte();
    return options;
}

// Nobody watches a job's warnings, so a file that may be misread is a mistake.
std::vector<PlacedFile> place_image(Bytes stored, const std::string& name, const ImageOptions& options) {
    std::vector<PlacedFile> files;
    files.push_back(place_file(decode_image(std::move(stored), name, options), options));
    refuse_doubts(files.front().file);
    check_options_apply(files, options);
    return files;
}

// Without a layout file, the image's own map names the regions.
Selection image_selection(const TomlValue& table, const ImageOptions& options, const Job& job,
                          const Image& image) {
    Selection selection{.window = window_of(options), .fill = options.fill, .crop = options.crop};
    std::optional<Layout> layout = job.layout;
    for (const MapKind kind : {MapKind::fmap, MapKind::descriptor}) {
        if (!layout && (table.find("region") || table.find("exclude"))) layout = find_map(kind, image);
    }
    for (const TomlValue& name : table.list_at("region"))
        selection.regions.push_back(region_from(name, layout));
    for (const TomlValue& name : table.list_at("exclude"))
        selection.excluded.push_back(region_from(name, layout));
    if (layout) selection.layout_end = layout->end();
    return selection;
}

// `crop` is for other memories, not for bytes that belong on the chip.
void check_left_out(const Ranges& left_out, std::uint64_t base, const Job& job, const PartInfo& smallest) {
    for (const PartPlan& plan : job.parts) {
        if (plan.part.size == smallest.size || intersect(left_out, {{base, plan.part.size}}).empty())
            continue;
        throw Error(
            Failure::usage,
            fmt::format("crop would cut the image on the {} too, because the job also allows the smaller {}",
                        plan.part.name, smallest.name),
            "give each size of chip a job of its own");
    }
    if (const auto window = external_window(left_out)) {
        throw Error(Failure::usage,
                    fmt::format("crop would leave out {}, where processors usually see an external flash",
                                to_string(intersect(left_out, {*window}))),
                    "check the image's base and the chip's size");
    }
}

}  // namespace

JobImage read_job_image(const TomlValue& table, const Job& job, const std::filesystem::path& folder) {
    table.allow_only(
        "file format bit_order skip family base offset length crop region exclude fill otp sha256 xxh3");
    const TomlValue file = table.at("file");
    const std::filesystem::path path = path_from(file, folder);
    const ImageOptions options = options_from(table);
    Bytes stored = file.at_line([&] { return read_stored_image(path, options.format); });
    JobImage image{{file.text(), check_digests(table, stored)}};
    if (const auto number = table.find("otp")) image.otp = number->byte();

    std::vector<PlacedFile> placed =
        file.at_line([&] { return place_image(std::move(stored), path, options); });
    image.bits_reversed = placed.front().file.bit_order == BitOrder::reversed;
    Composition composition = file.at_line([&] { return Composition(std::move(placed)); });
    const Selection selection = image_selection(table, options, job, composition.image());
    image.excluded = selection.excluded;
    const PartInfo smallest = job.parts.empty()
                                  ? PartInfo{.name = "largest chip", .size = largest_image}
                                  : std::ranges::min_element(job.parts, {}, [](const PartPlan& plan) {
                                        return plan.part.size;
                                    })->part;
    table.at_line([&] {
        FittedImage fitted =
            std::move(composition).fit(selection, {.name = smallest.name, .size = smallest.size});
        image.contents = std::move(fitted.image);
        if (!fitted.left_out.empty()) image.left_out = fitted.left_out.front().ranges;
        check_left_out(image.left_out, options.base, job, smallest);
        for (const PartPlan& plan : job.parts) {
            if (image.otp) check_otp_range(plan.part, *image.otp, span_of(ranges_of(image.contents)));
        }
    });
    for (const JobImage& other : job.images) {
        const Ranges shared = intersect(ranges_of(image.contents), ranges_of(other.contents));
        if (image.otp != other.otp || shared.empty()) continue;
        throw table.mistake(
            fmt::format("{} overlaps {} ({})", file.text(), other.digest.file, to_string(shared)),
            "check their offsets");
    }
    return image;
}

}  // namespace flashtool
