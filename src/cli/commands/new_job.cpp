// The new-job command.
#include <fmt/format.h>

#include "base/digest.hpp"
#include "base/text.hpp"
#include "cli/inputs.hpp"
#include "flashtool/adapters.hpp"
#include "production/job/job.hpp"

namespace flashtool::cli {
namespace {

// A string of JSON is one of TOML too.
std::string toml_text(const std::string& text) {
    if (printable(text) != text)
        throw Error(Failure::usage, fmt::format("'{}' cannot go into a job file", text),
                    "use a name in UTF-8, without control characters");
    return Json(text).dump();
}

// A key for each of `options` that is given: bit_order = "reversed" for --bit-order reversed.
std::string keys_for(const Arguments& arguments, std::initializer_list<std::string> options) {
    std::string lines;
    for (const std::string& option : options) {
        std::string key = option.substr(2);
        std::ranges::replace(key, '-', '_');
        if (const auto value = arguments.value(option))
            lines += fmt::format("{} = {}\n", key, toml_text(*value));
    }
    return lines;
}

// What the chip cannot be reached without. Which socket it is in, each run says for itself.
std::string adapter_table(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    const ChipOptions& chip = call.options().chip;
    const std::string& adapter = call.options().adapter.adapter;
    std::string keys = adapter == AdapterOptions().adapter || is_simulator(adapter)
                           ? ""
                           : fmt::format("adapter = {}\n", toml_text(adapter));
    keys += keys_for(arguments, {"--channel", "--pins", "--clock"});
    if (arguments.has("--voltage") || chip.voltage != ChipOptions().voltage)
        keys += fmt::format("voltage = {:#.3g}\n", chip.voltage);
    std::vector<std::string> paths;
    std::ranges::transform(arguments.values("--chipdb"), std::back_inserter(paths), toml_text);
    if (!paths.empty()) keys += fmt::format("chipdb = [{}]\n", join(paths));
    return keys.empty() ? "" : "\n[adapter]\n" + keys;
}

std::string image_table(Invocation& call, const ImageFile& file) {
    const ImageOptions options = image_options(call);
    const std::string path = file.path.string();
    if (std::error_code absent; path == "-" || (std::filesystem::exists(path, absent) &&
                                                !std::filesystem::is_regular_file(path, absent)))
        throw Error(Failure::usage, path + " is no ordinary file, so a job cannot name it",
                    "save the image in a file first");
    Bytes stored = read_stored_image(path, options.format);
    std::string table =
        fmt::format("\n[[image]]\nfile = {}\nsha256 = \"{}\"\n", toml_text(path), sha256_hex(stored));
    const DecodedFile decoded = decode_image(std::move(stored), path, options);
    refuse_doubts(decoded);
    if (const auto offset = file.offset ? file.offset : options.offset)
        table += fmt::format("offset = {:#x}\n", *offset);
    table += keys_for(call.arguments(),
                      {"--format", "--bit-order", decoded.format->has_addresses() ? "--base" : "--skip"});
    if (decoded.format->name == "uf2") table += keys_for(call.arguments(), {"--family"});
    return options.crop ? table + "crop = true\n" : table;
}

void print_job(Invocation& call) {
    refuse_options(call, {"--io", "--pages"}, "a job cannot hold it; give it to `flashtool run`");
    ImageLoader loader = load_operands(call);
    std::string images;
    for (const std::string& operand : call.arguments().operands)
        images += image_table(call, file_operand(operand));
    fit_to_chip(call, std::move(loader));
    const bool has_name = call.programmer().details().in_database;
    if (!has_name) call.monitor().warning("this chip is not in the database, so the job takes any part");
    const std::string parts =
        has_name ? fmt::format("[{}]", toml_text(call.programmer().detect().name)) : R"("any")";
    const std::string job = fmt::format("version = 1\nparts = {}\n{}{}", parts, adapter_table(call), images);
    parse_job(as_bytes(job), "the new job");
    call.result["job_file"] = call.text = job;
    call.text_is_a_file = true;
}

}  // namespace

std::vector<Command> new_job_commands() {
    return {{"new-job",
             "Print a job file for the chip and the images in hand",
             "flashtool new-job firmware.bin > job.toml",
             {"FILE...", "Images, each with an optional @OFFSET. Save the job in the folder that you are in"},
             with_file_options({"--offset"}),
             print_job}};
}

}  // namespace flashtool::cli
