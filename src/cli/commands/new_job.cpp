// The new-job command.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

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

// Nothing for an option that is not given.
std::string key_line(std::string_view key, const Arguments::Text& value) {
    return value ? fmt::format("{} = {}\n", key, toml_text(*value)) : "";
}

// What the chip cannot be reached without. Which socket it is in, each run says for itself.
std::string adapter_table(const Invocation& call) {
    const Arguments& arguments = call.arguments();
    const ChipOptions& chip = call.options().chip;
    const std::string& adapter = call.options().adapter.adapter;
    std::string keys = adapter == AdapterOptions().adapter || is_simulator(adapter)
                           ? ""
                           : fmt::format("adapter = {}\n", toml_text(adapter));
    if (!arguments.channels.empty()) keys += key_line("channel", arguments.channels.back());
    keys += key_line("pins", arguments.pins);
    keys += key_line("clock", arguments.clock.text());
    if (arguments.voltage.given() || chip.voltage != ChipOptions().voltage)
        keys += fmt::format("voltage = {:#.3g}\n", chip.voltage);
    std::vector<std::string> paths;
    std::ranges::transform(arguments.chipdb, std::back_inserter(paths), toml_text);
    if (!paths.empty()) keys += fmt::format("chipdb = [{}]\n", join(paths));
    return keys.empty() ? "" : "\n[adapter]\n" + keys;
}

std::string image_table(const Invocation& call, const ImageFile& file, const FileInfo& info) {
    const Arguments& arguments = call.arguments();
    const std::string path = file.path.string();
    if (std::error_code absent; path == "-" || (std::filesystem::exists(path, absent) &&
                                                !std::filesystem::is_regular_file(path, absent)))
        throw Error(Failure::usage, path + " is no ordinary file, so a job cannot name it",
                    "save the image in a file first");
    const std::string sha256 = sha256_hex(read_operand(call, path));
    std::string table = fmt::format("\n[[image]]\nfile = {}\nsha256 = \"{}\"\n", toml_text(path), sha256);
    if (info.doubt) info.doubt->rethrow();
    if (const auto offset = offset_of(file, arguments)) table += fmt::format("offset = {:#x}\n", *offset);
    table += key_line("format", arguments.format);
    table += key_line("bit_order", arguments.bit_order.text());
    table += info.has_addresses ? key_line("base", arguments.base.text())
                                : key_line("skip", arguments.skip.text());
    if (info.format == "uf2") table += key_line("family", arguments.family);
    return arguments.crop ? table + "crop = true\n" : table;
}

struct NewJobResult {
    std::optional<ImageSummary> image;
    std::optional<std::string> job;

    void print(Page& page) const {
        if (job) page.say_file(*job);
    }
    void add_to(Json& json) const {
        if (image) image->add_to(json);
        if (job) json["job_file"] = *job;
    }
};

void make_job(Invocation& call, NewJobResult& result) {
    const std::vector<std::string>& operands = call.arguments().operands;
    DecodedImages decoded = load_operands(call);
    std::string images;
    for (std::size_t n = 0; n < operands.size(); ++n)
        images += image_table(call, file_operand(operands[n]), decoded.files().at(n));
    result.image.emplace(std::move(decoded).fit(call.programmer(), call.connection().callbacks()),
                         call.arguments());
    const bool has_name = call.programmer().details().in_database;
    if (!has_name) call.monitor().warning("this chip is not in the database, so the job takes any part");
    const std::string parts =
        has_name ? fmt::format("[{}]", toml_text(call.programmer().detect().name)) : R"("any")";
    const std::string job = fmt::format("version = 1\nparts = {}\n{}{}", parts, adapter_table(call), images);
    parse_job(as_bytes(job), "the new job");  // Proves that `run` takes it.
    result.job = job;
}

}  // namespace

std::vector<Command> new_job_commands() {
    return {{"new-job",
             "Print a job file for the chip and the images in hand",
             "flashtool new-job firmware.bin > job.toml",
             stepwise(make_job),
             with_file_options({"--offset"}),
             {"FILE...", "Images, each with an optional @OFFSET. Save the job in the folder that you are in"},
             {"--io", "--pages"},
             "a job cannot hold it; give it to `flashtool run`"}};
}

}  // namespace flashtool::cli
