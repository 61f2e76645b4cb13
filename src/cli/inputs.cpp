#include "cli/inputs.hpp"

#include <fmt/core.h>

#include "base/digest.hpp"
#include "base/units.hpp"

namespace flashtool::cli {
namespace {

std::optional<std::uint8_t> fill_option(const Arguments& arguments) {
    const auto text = arguments.value("--fill");
    if (!text) return std::nullopt;
    if (const std::uint64_t value = parse_size(*text); value <= 0xFF) return value;
    throw Error(Failure::usage, fmt::format("'{}' is not one byte", *text), "write it like 0xFF");
}

// A file that has an @ in its name is taken by that name.
PlacedFile load_operand(Invocation& call, std::string path) {
    const Arguments& arguments = call.arguments();
    PlacedFile placed;
    if (arguments.has("--offset")) placed.offset = call.offset();
    const std::size_t at = path.rfind('@');
    if (std::error_code ignored; at != std::string::npos && path.find('/', at) == std::string::npos &&
                                 !std::filesystem::exists(path, ignored)) {
        if (placed.offset)
            throw Error(Failure::usage, path + " has its own offset", "leave out --offset, or the @");
        placed.offset = parse_size(path.substr(at + 1));
        path.resize(at);
    }
    placed.file = decode_operand(call, read_stored_image(path, format_option(arguments)), path);
    if (has_addresses(placed.file.format)) placed.base = base_option(arguments);
    return placed;
}

std::vector<PlacedFile> load_operands(Invocation& call) {
    const Arguments& arguments = call.arguments();
    std::vector<PlacedFile> files;
    files.reserve(arguments.operands.size());
    for (const std::string& operand : arguments.operands) files.push_back(load_operand(call, operand));
    if (std::ranges::any_of(files, [](const PlacedFile& each) { return has_addresses(each.file.format); }))
        return files;
    const ImageFile& first = files.front().file;
    if (base_option(arguments) != 0) {
        throw Error(Failure::usage, fmt::format("{} has no addresses for --base to change", first.name),
                    "place it with --offset, or as FILE@OFFSET");
    }
    const std::uint64_t size = first.contents.image.front().data.size();
    if (files.size() == 1 && call.length() > size && !arguments.has("--fill")) {
        throw Error(Failure::usage,
                    fmt::format("--length is {} bytes, but {} has only {}", call.length().value_or(0),
                                first.name, size),
                    "leave out --length to take the whole file, or pad it with --fill 0xFF");
    }
    return files;
}

}  // namespace

std::optional<Format> format_option(const Arguments& arguments) {
    const auto text = arguments.value("--format");
    return text ? std::optional(parse_format(*text)) : std::nullopt;
}

std::uint64_t base_option(const Arguments& arguments) {
    return parse_size(arguments.value("--base").value_or("0"));
}

ImageFile decode_operand(Invocation& call, Bytes stored, const std::string& path) {
    ImageFile file = decode_image(std::move(stored), path, format_option(call.arguments()));
    for (const std::string& warning : file.contents.warnings) call.monitor().warning(warning);
    call.monitor().detail(fmt::format("{} is read as {}", path, to_string(file.format)));
    return file;
}

Inputs::Inputs(Invocation& call)
    : selector_(call), fill_(fill_option(call.arguments())), composition_(load_operands(call)) {}

Image Inputs::fit(Invocation& call) && {
    Selection selection = selector_.selection(call, &composition_.image());
    selection.fill = fill_;
    if (fill_ && selection.window) selection.window = call.range();
    Image image = std::move(composition_).fit(selection, call.programmer().detect());
    call.result["xxh3"] = xxh3_hex(image);
    return image;
}

}  // namespace flashtool::cli
