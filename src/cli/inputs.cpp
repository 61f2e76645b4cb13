#include "cli/inputs.hpp"

#include <fmt/format.h>

#include <cctype>
#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "base/digest.hpp"
#include "base/units.hpp"

namespace flashtool::cli {

std::vector<std::string> with_file_options(std::vector<std::string> more) {
    more.insert(more.end(), {"--format", "--bit-order", "--skip", "--family", "--base", "--crop"});
    return more;
}

ImageFile output_operand(const std::string& operand) {
    const std::size_t at = operand.rfind('@');
    if (at == std::string::npos || at == 0) return {operand};
    const std::string suffix = operand.substr(at + 1);
    std::uint64_t offset = 0;
    const auto error = attempt([&] { offset = parse_size(suffix); });
    if (!error) return {operand.substr(0, at), offset};
    // "dump@2.bin" is a name, but "dump.bin@0x1g00" is a mistake.
    if (std::isdigit(static_cast<unsigned char>(suffix[0])) == 0 ||
        suffix.find_first_of("./") != std::string::npos)
        return {operand};
    error->rethrow();
}

ImageFile file_operand(const std::string& operand) {
    std::error_code ignored;
    if (!std::filesystem::exists(operand, ignored)) return output_operand(operand);
    ImageFile split;
    attempt([&] { split = output_operand(operand); });
    if (!split.offset || !std::filesystem::exists(split.path, ignored)) return {operand};
    throw Error(
        Failure::usage, fmt::format("there are files called both {} and {}", operand, split.path.string()),
        fmt::format("write {}@0 for the first; for the second, rename the first or use --offset", operand));
}

std::optional<std::uint64_t> offset_of(const ImageFile& file, const Arguments& arguments) {
    if (file.offset && arguments.offset.given())
        throw Error(Failure::usage, "both --offset and an @ give the offset", "leave out one of them");
    return file.offset ? file.offset : arguments.offset.get();
}

Bytes read_operand(const Invocation& call, const std::string& path) {
    return read_stored_image(path, call.arguments().format.value_or(""));
}

DecodedFile decode_operand(Invocation& call, Bytes stored, const std::string& path) {
    call.files().add_input(path);
    DecodedFile file = decode_image(std::move(stored), path, image_options(call.arguments()));
    report_decoding(file, call.monitor());
    return file;
}

DecodedImages load_operands(Invocation& call) {
    std::vector<ImageFile> files;
    std::ranges::transform(call.arguments().operands, std::back_inserter(files), file_operand);
    for (const ImageFile& file : files) call.files().add_input(file.path);
    return DecodedImages(files, image_options(call.arguments()), call.connection().callbacks());
}

ImageSummary::ImageSummary(const LoadedImage& loaded, const Arguments& arguments)
    : xxh3(xxh3_hex(loaded.image)) {
    if (arguments.crop) left_out = loaded.left_out;
}

void ImageSummary::add_to(Json& json) const {
    if (left_out) {
        Json& list = json["left_out"] = Json::array();
        for (const LeftOut& part : *left_out)
            list.push_back({{"file", part.file}, {"ranges", to_json(part.ranges)}});
    }
    json["xxh3"] = xxh3;
}

}  // namespace flashtool::cli
