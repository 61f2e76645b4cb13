// adapters, chips and detect.
#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/attempt.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool::cli {
namespace {

struct RestoredPort {
    std::string channel;

    void print(Page& page) const { page.say(channel + " is a serial port."); }
    void add_to(Json& json) const { json["restored"] = channel; }
};

struct AdapterList {
    std::vector<AdapterInfo> adapters;
    std::string plugged_in;  // In place of an empty list.
    std::optional<std::vector<std::string>> spidev_nodes;

    void print(Page& page) const {
        if (!adapters.empty())
            page.say(
                fmt::format("{:11}{:9}{:10}{:18}{}", "USB PORT", "MODEL", "CHANNELS", "SERIAL", "PROFILE"));
        for (const AdapterInfo& each : adapters) {
            page.say(fmt::format("{:10} {:9}{:10}{:17} {}", each.usb_port, each.model, each.channels,
                                 each.serial.empty() ? "-" : each.serial, each.profile));
            if (!each.problem.empty()) page.say("  unusable: " + each.problem);
            if (!each.busy.empty()) page.say("  busy: " + each.busy);
        }
        if (!plugged_in.empty()) page.say("No adapter found: " + plugged_in + ".");
        if (!spidev_nodes) return;
        for (const std::string& node : *spidev_nodes) page.say("SPI controller: --adapter spidev:" + node);
    }

    void add_to(Json& json) const {
        Json& list = json["adapters"] = Json::array();
        for (const AdapterInfo& each : adapters) {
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
        if (spidev_nodes) json["spidev"] = *spidev_nodes;
    }
};

Outcome show_adapters(Invocation& call) {
    if (call.arguments().restore_serial) return RestoredPort{restore_serial_port(call.options().adapter)};
    return stepwise<AdapterList>([&](AdapterList& list) {
        list.adapters = list_adapters(call.options().adapter);
        if (list.adapters.empty()) list.plugged_in = describe_plugged_in();
        list.spidev_nodes = list_spidev_nodes();
    });
}

std::string_view origin_word(Origin origin) {
    constexpr std::array words{"tables", "series", "datasheet"};
    return words.at(static_cast<std::size_t>(origin));
}

struct ChipList {
    std::string pattern;
    std::vector<PartInfo> parts;
    std::vector<std::string> nearest_names;  // Where there are none.

    void print(Page& page) const {
        if (parts.empty()) {
            page.say(fmt::format("No part matches '{}'. A chip with SFDP works all the same.",
                                 printable(pattern)));
            if (!nearest_names.empty())
                page.say(fmt::format("Did you mean {}?", join(nearest_names, " or ")));
            return;
        }
        page.say(fmt::format("{:19} {:17} {:8} {:>7}  {}", "PART", "VENDOR", "ID", "SIZE", "FACTS FROM"));
        for (const PartInfo& part : parts) {
            page.say(fmt::format("{:19} {:17} {:8} {:>7}  {}", part.name, part.vendor, part.jedec_ids.front(),
                                 format_size(part.size), origin_word(part.origin)));
            if (!part.aliases.empty()) page.say("  also " + join(part.aliases));
        }
    }

    void add_to(Json& json) const {
        Json& list = json["chips"] = Json::array();
        for (const PartInfo& part : parts) {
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
    }
};

ChipList list_chips(Invocation& call) {
    const std::string pattern = call.arguments().operands.empty() ? "" : call.arguments().operands.front();
    const PartCatalog catalog(call.options().chip.chipdb);
    ChipList list{pattern, catalog.search(pattern)};
    if (list.parts.empty()) list.nearest_names = catalog.nearest_names(pattern);
    return list;
}

struct ChipFileResult {
    std::string text;

    void print(Page& page) const { page.say_file(text); }
    void add_to(Json& json) const { json["chip_file"] = text; }
};

void say_sources(Page& page, const OlderIds& ids, const PartInfo& part) {
    page.say_row("ID 90h", ids.maker_and_device.empty() ? "no answer" : format_hex(ids.maker_and_device));
    page.say_row("ID ABh", ids.device.empty() ? "no answer" : format_hex(ids.device));
    constexpr std::array checks{"not checked against a datasheet",
                                "from the datasheet of another part of its series", "from its datasheet"};
    page.say_row("facts", checks.at(static_cast<std::size_t>(part.origin)));
    page.say_row("source", part.source);
}

std::string describe_protected(const std::optional<Ranges>& ranges) {
    if (!ranges) return "not known for this part";
    if (ranges->empty()) return "nothing";
    return fmt::format("{} ({})", to_string(*ranges), format_size(total_length(*ranges)));
}

struct DetectResult {
    std::string jedec_id;
    ChipDetails details;
    std::optional<OlderIds> older_ids;  // With --verbose.
    bool refused = false;               // The voltage does not suit the part, so its protection was not read.
    std::optional<Ranges> protected_ranges;
    LinkInfo link;

    void print(Page& page) const {
        const auto& [part, in_database, candidates] = details;
        std::vector<std::string> erases;
        std::ranges::transform(part.erase_sizes, std::back_inserter(erases), format_size);
        if (part.has_chip_erase) erases.emplace_back("chip");

        page.say(in_database ? part.vendor + " " + part.name
                             : part.name + " (not in the database; described by its SFDP)");
        if (!candidates.empty()) page.say_row("may be", join(candidates));
        if (!part.write_refusal.empty()) page.say_row("read only", part.write_refusal);
        page.say_row("JEDEC ID", jedec_id);
        if (older_ids) say_sources(page, *older_ids, part);
        page.say_row("size", fmt::format("{} ({} bytes)", format_size(part.size), part.size));
        page.say_row("erases", erases.empty() ? "not known" : join(erases));
        page.say_row("supply", part.supply.empty() ? "not known; check it in the datasheet" : part.supply);
        if (!refused) page.say_row("protected", describe_protected(protected_ranges));
        page.say_link(link);
    }

    void add_to(Json& json) const {
        const auto& [part, in_database, candidates] = details;
        json.update({{"erase_sizes", part.erase_sizes},
                     {"page_size", part.page_size},
                     {"in_database", in_database},
                     {"candidates", candidates},
                     {"source", part.source},
                     {"datasheet", part.origin == Origin::datasheet}});
        const auto reply = [](const Bytes& bytes) {
            return bytes.empty() ? Json() : Json(format_hex(bytes));
        };
        if (older_ids)
            json.update({{"id_90", reply(older_ids->maker_and_device)}, {"id_ab", reply(older_ids->device)}});
        if (protected_ranges) json["protected"] = to_json(*protected_ranges);
    }
};

Outcome detect(Invocation& call) {
    Programmer& programmer = call.programmer();
    if (call.arguments().emit_chip) return ChipFileResult{programmer.chip_file()};
    DetectResult result{programmer.detect().jedec_id, programmer.details()};
    if (call.arguments().verbose) result.older_ids = programmer.older_ids();
    const auto refusal =
        attempt([&] { result.protected_ranges = programmer.protected_ranges_if_known(); }, Failure::refused);
    if (refusal) call.monitor().warning(phrase("{}; {}", refusal->cause(), refusal->remedy()));
    result.refused = refusal.has_value();
    result.link = programmer.link();
    return result;
}

}  // namespace

std::vector<Command> inspection_commands() {
    return {{"adapters",
             "List the USB adapters and SPI controllers",
             "flashtool adapters",
             show_adapters,
             {"--restore-serial"}},
            {"chips",
             "List the parts in the database",
             "flashtool chips th25",
             list_chips,
             {},
             {"[PATTERN]", "Part of a name, vendor or ID"}},
            {"detect", "Identify the chip", "flashtool detect --channel B", detect, {"--emit-chip"}}};
}

}  // namespace flashtool::cli
