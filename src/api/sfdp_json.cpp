// SFDP, decoded for people and scripts.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.hpp"
#include "chip/sfdp.hpp"
#include "flashtool/parts.hpp"

namespace flashtool {
namespace {

using Json = nlohmann::ordered_json;

std::string opcode_text(std::uint8_t code) {
    return fmt::format("{:02X}", code);
}

Json timing_json(Timing time) {
    return {{"typical_seconds", seconds(time.typical)}, {"worst_seconds", seconds(time.worst)}};
}

// The names of the bits that are set.
Json bit_list(unsigned bits, std::initializer_list<const char*> names) {
    Json list = Json::array();
    for (const char* name : names) {
        if ((std::exchange(bits, bits >> 1) & 1) != 0) list.push_back(name);
    }
    return list;
}

template <typename Command>
Json command_json(const Command& command, Json object) {
    object["opcode"] = opcode_text(command.opcode);
    if (command.opcode4) object["opcode4"] = opcode_text(*command.opcode4);
    return object;
}

void add_commands(const SfdpBasic& basic, Json& out) {
    for (const ReadCommand& read : basic.reads) {
        out["reads"].push_back(command_json(read, {{"io", to_string(read.mode)},
                                                   {"mode_clocks", read.mode_clocks},
                                                   {"dummy_clocks", read.dummy_clocks}}));
    }
    for (const ProgramCommand& program : basic.programs)
        out["programs"].push_back(command_json(program, {{"io", to_string(program.mode)}}));
    out["erases"] = Json::array();
    for (unsigned type = 0; type < basic.erases.size(); ++type) {
        const auto& erase = basic.erases.at(type);
        if (!erase) continue;
        out["erases"].push_back(command_json(*erase, {{"type", type + 1}, {"size", erase->size}}));
        if (erase->time) out["erases"].back().update(timing_json(*erase->time));
    }
}

void add_basic(const SfdpBasic& basic, Json& out) {
    static constexpr std::array address_lengths{"3", "3 or 4", "4"};
    static constexpr std::array quad_methods{"no QE bit",
                                             "SR2 bit 1, by a two-byte 01h; one byte clears SR2",
                                             "SR1 bit 6",
                                             "SR2 bit 7, by 3Fh and 3Eh",
                                             "SR2 bit 1, by a two-byte 01h",
                                             "SR2 bit 1, by 35h and a two-byte 01h",
                                             "SR2 bit 1, by 35h and 31h",
                                             "reserved"};
    out["size"] = basic.size;
    out["address_bytes"] = address_lengths.at(static_cast<std::size_t>(basic.address_bytes));
    if (basic.page_size) out["page_size"] = *basic.page_size;
    out["has_444"] = basic.has_444;
    out["has_dtr"] = basic.has_dtr;
    add_commands(basic, out);
    if (basic.program_time) out["program_time"] = timing_json(*basic.program_time);
    if (basic.chip_erase_time) out["chip_erase_time"] = timing_json(*basic.chip_erase_time);
    if (basic.suspend)
        out["suspend"] = {{"opcode", format_hex(basic.suspend->suspend_opcodes)},
                          {"resume", format_hex(basic.suspend->resume_opcodes)}};
    if (basic.wake_time) out["wake_seconds"] = seconds(*basic.wake_time);
    if (basic.quad_enable)
        out["quad_enable"] = {{"code", *basic.quad_enable}, {"method", quad_methods.at(*basic.quad_enable)}};
    const auto add_bits = [&](const char* key, std::optional<unsigned> bits,
                              std::initializer_list<const char*> names) {
        if (bits) out[key] = {{"bits", *bits}, {"methods", bit_list(*bits, names)}};
    };
    add_bits("status_write", basic.status_write,
             {"stored, after 06h", "volatile, after 06h", "volatile, after 50h",
              "stored, or volatile after 50h", "mixed, after 06h"});
    add_bits("reset", basic.reset,
             {"8 clocks of ones", "10 clocks of ones", "16 clocks of ones", "F0h", "66h 99h",
              "after leaving continuous read"});
    add_bits("enter_four_bytes", basic.enter_four_bytes,
             {"B7h", "06h B7h", "extended address register", "bank register", "stored configuration",
              "own opcodes", "always"});
    add_bits("exit_four_bytes", basic.exit_four_bytes,
             {"E9h", "06h E9h", "extended address register", "bank register", "stored configuration",
              "reset pin", "software reset", "power cycle"});
}

Json sfdp_json(const Sfdp& sfdp) {
    Json out{{"revision", fmt::format("{}.{}", sfdp.major, sfdp.minor)}, {"tables", Json::array()}};
    for (const SfdpHeader& header : sfdp.headers) {
        out["tables"].push_back({{"id", fmt::format("{:04X}", header.id)},
                                 {"revision", fmt::format("{}.{}", header.major, header.minor)},
                                 {"offset", header.place.offset},
                                 {"dwords", header.place.length / 4}});
    }
    if (sfdp.basic) add_basic(*sfdp.basic, out);
    for (const DetectionCommand& command : sfdp.detection) {
        out["detection_commands"].push_back(
            {{"opcode", opcode_text(command.opcode)}, {"address", command.address}, {"mask", command.mask}});
    }
    for (const SectorMap& map : sfdp.maps) {
        for (const SectorMap::Region& region : map.regions) {
            out["sector_map"].push_back({{"configuration", map.configuration},
                                         {"offset", region.range.offset},
                                         {"length", region.range.length},
                                         {"erase_types", region.erase_types}});
        }
    }
    if (sfdp.vendor) {
        out["supply_mv"] = {sfdp.vendor->supply.min_mv, sfdp.vendor->supply.max_mv};
        out["features"] = sfdp.vendor->features;
    }
    out["problems"] = sfdp.problems;
    return out;
}

}  // namespace

std::string sfdp_as_json(ByteView dump) {
    return sfdp_json(parse_sfdp(dump)).dump();
}

}  // namespace flashtool
