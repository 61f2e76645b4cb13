// The sfdp command.

#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

// Times are given in their own units.
std::string for_people(std::string key, const Json& value) {
    const bool time = key.ends_with("_seconds");
    if (time) key.resize(key.rfind('_'));
    std::ranges::replace(key, '_', ' ');
    std::vector<std::string> parts;
    if (value.is_structured()) {
        for (const auto& item : value.items())
            parts.push_back(for_people(value.is_object() ? item.key() : "", item.value()));
    }
    const std::string text = time ? format_duration(scaled(std::chrono::seconds(1), value.get<double>()))
                             : value.is_structured()
                                 ? (parts.empty() ? "none" : join(parts, value.is_object() ? ", " : "; "))
                             : value.is_string() ? value.get<std::string>()
                                                 : value.dump();
    return key.empty() ? text : key + " " + text;
}

Bytes load_dump(const std::string& path) {
    Bytes bytes = read_file(path, MiB);
    if (as_text(bytes).starts_with("SFDP")) return bytes;
    attempt([&] { bytes = parse_hex(decode_text(bytes)); }, Failure::usage);
    if (as_text(bytes).starts_with("SFDP")) return bytes;
    throw Error(Failure::usage, path + " is not an SFDP dump",
                "give it from address 0, which spells SFDP, as binary or as pairs of hex digits");
}

Bytes fetch_dump(Invocation& call) {
    Bytes bytes = call.adapter().sfdp();
    if (bytes.empty())
        throw Error(Failure::link, "the chip has no SFDP",
                    "`flashtool detect` tells what else is known of it");
    return bytes;
}

// The library decodes SFDP only into JSON, whose keys are made to be read by people too.
struct SfdpResult {
    Json decoded;

    void print(Page& page) const {
        for (const auto& item : decoded.items()) {
            const Json& value = item.value();
            if (!value.is_array() || value.empty() || !value.front().is_object()) {
                page.say(for_people(item.key() + (item.key().ends_with("_seconds") ? "" : ":"), value));
                continue;
            }
            page.say(for_people(item.key() + ":", ""));
            for (const Json& row : value) page.say("  " + for_people("", row));
        }
    }
    void add_to(Json& json) const { json["sfdp"] = decoded; }
};

SfdpResult show_sfdp(Invocation& call) {
    const Arguments::Text& path = call.arguments().sfdp_file;
    return {Json::parse(sfdp_as_json(path ? load_dump(*path) : fetch_dump(call)))};
}

}  // namespace

std::vector<Command> sfdp_commands() {
    return {{"sfdp",
             "Decode the SFDP of the chip, or of a dump",
             "flashtool sfdp --file dump.hex",
             show_sfdp,
             {"--file"}}};
}

}  // namespace flashtool::cli
