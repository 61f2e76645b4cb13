// adapters, chips and detect.
#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool::cli {
namespace {

void show_adapters(Invocation& call) {
    if (call.arguments().has("--restore-serial")) {
        const std::string channel = restore_serial_port(call.options().adapter);
        call.result["restored"] = channel;
        return call.say(channel + " is a serial port.");
    }
    Json& list = call.result["adapters"] = Json::array();
    for (const AdapterInfo& each : list_adapters(call.options().adapter)) {
        if (list.empty())
            call.say(
                fmt::format("{:11}{:9}{:10}{:18}{}", "USB PORT", "MODEL", "CHANNELS", "SERIAL", "PROFILE"));
        call.say(fmt::format("{:10} {:9}{:10}{:17} {}", each.usb_port, each.model, each.channels,
                             each.serial.empty() ? "-" : each.serial, each.profile));
        if (!each.problem.empty()) call.say("  unusable: " + each.problem);
        if (!each.busy.empty()) call.say("  busy: " + each.busy);
        list.push_back({{"usb_port", each.usb_port},
                        {"usb_id", each.usb_id},
                        {"model", each.model},
                        {"channels", each.channels},
                        {"serial", each.serial},
                        {"product", each.product},
                        {"profile", each.profile},
                        {"problem", each.problem},
                        {"busy", each.busy}});
    }
    if (list.empty()) call.say("No adapter found: " + describe_plugged_in() + ".");
    const std::vector<std::string> nodes = list_spidev_nodes();
    call.result["spidev"] = nodes;
    for (const std::string& node : nodes) call.say("SPI controller: --adapter spidev:" + node);
}

std::string_view origin_word(Origin origin) {
    constexpr std::array words{"tables", "series", "datasheet"};
    return words.at(static_cast<std::size_t>(origin));
}

void list_chips(Invocation& call) {
    const std::string pattern = call.arguments().operands.empty() ? "" : call.arguments().operands.front();
    const PartCatalog catalog(call.options().chip.chipdb);
    Json& list = call.result["chips"] = Json::array();
    for (const PartInfo& part : catalog.search(pattern)) {
        if (list.empty())
            call.say(fmt::format("{:19} {:17} {:8} {:>7}  {}", "PART", "VENDOR", "ID", "SIZE", "FACTS FROM"));
        call.say(fmt::format("{:19} {:17} {:8} {:>7}  {}", part.name, part.vendor, part.jedec_ids.front(),
                             format_size(part.size), origin_word(part.origin)));
        if (!part.aliases.empty()) call.say("  also " + join(part.aliases));
        list.push_back({{"name", part.name},
                        {"vendor", part.vendor},
                        {"family", part.family},
                        {"jedec_id", part.jedec_ids.front()},
                        {"size", part.size},
                        {"aliases", part.aliases},
                        {"source", part.source},
                        {"datasheet", part.origin == Origin::datasheet},
                        {"facts_from", origin_word(part.origin)},
                        {"supply", part.supply},
                        {"quad", part.has_quad},
                        {"protection", part.has_protection_table},
                        {"otp", !part.otp.registers.empty()},
                        {"unique_id", part.unique_id_bytes != 0}});
    }
    if (!list.empty()) return;
    call.say(fmt::format("No part matches '{}'. A chip with SFDP works all the same.", printable(pattern)));
    if (const auto nearest = catalog.nearest_names(pattern); !nearest.empty())
        call.say(fmt::format("Did you mean {}?", join(nearest, " or ")));
}

void show_sources(Invocation& call, const PartInfo& part) {
    const OlderIds ids = call.programmer().older_ids();
    for (const auto& [code, reply] : {std::pair("90", ids.maker_and_device), std::pair("AB", ids.device)}) {
        call.result["id_" + lower(code)] = reply.empty() ? Json() : Json(format_hex(reply));
        call.say_row(fmt::format("ID {}h", code), reply.empty() ? "no answer" : format_hex(reply));
    }
    constexpr std::array checks{"not checked against a datasheet",
                                "from the datasheet of another part of its series", "from its datasheet"};
    call.say_row("facts", checks.at(static_cast<std::size_t>(part.origin)));
    call.say_row("source", part.source);
}

// A part that the voltage does not suit is refused here, and so gets its warning.
void show_protected(Invocation& call) {
    std::optional<Ranges> ranges;
    if (const auto refusal =
            attempt([&] { ranges = call.programmer().protected_ranges_if_known(); }, Failure::refused))
        return call.monitor().warning(fmt::format("{}; {}", refusal->what(), refusal->hint()));
    if (ranges) call.result["protected"] = to_json(*ranges);
    call.say_row("protected", !ranges           ? "not known for this part"
                              : ranges->empty() ? "nothing"
                                                : fmt::format("{} ({})", to_string(*ranges),
                                                              format_size(total_length(*ranges))));
}

void detect(Invocation& call) {
    Programmer& programmer = call.programmer();
    if (call.arguments().has("--emit-chip")) {
        const std::string file = programmer.chip_file();
        call.result["chip_file"] = file;
        call.text = printable_lines(file);
        call.text_is_a_file = true;
        return;
    }
    const auto [part, in_database, candidates] = programmer.details();
    call.result.update({{"erase_sizes", part.erase_sizes},
                        {"page_size", part.page_size},
                        {"in_database", in_database},
                        {"candidates", candidates},
                        {"source", part.source},
                        {"datasheet", part.origin == Origin::datasheet}});
    std::vector<std::string> erases;
    std::ranges::transform(part.erase_sizes, std::back_inserter(erases), format_size);
    if (part.has_chip_erase) erases.emplace_back("chip");

    call.say(in_database ? part.vendor + " " + part.name
                         : part.name + " (not in the database; described by its SFDP)");
    if (!candidates.empty()) call.say_row("may be", join(candidates));
    if (!part.write_refusal.empty()) call.say_row("read only", part.write_refusal);
    call.say_row("JEDEC ID", programmer.detect().jedec_id);
    if (call.arguments().has("--verbose")) show_sources(call, part);
    call.say_row("size", fmt::format("{} ({} bytes)", format_size(part.size), part.size));
    call.say_row("erases", erases.empty() ? "not known" : join(erases));
    call.say_row("supply", part.supply.empty() ? "not known; check it in the datasheet" : part.supply);
    show_protected(call);
    call.say_link();
}

}  // namespace

std::vector<Command> inspection_commands() {
    return {{"adapters",
             "List the USB adapters and SPI controllers",
             "flashtool adapters",
             {},
             {"--restore-serial"},
             show_adapters},
            {"chips",
             "List the parts in the database",
             "flashtool chips th25",
             {"[PATTERN]", "Part of a name, vendor or ID"},
             {},
             list_chips},
            {"detect", "Identify the chip", "flashtool detect --channel B", {}, {"--emit-chip"}, detect}};
}

}  // namespace flashtool::cli
