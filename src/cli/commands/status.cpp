// status, status set and uid.
#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

struct BitMeaning {
    std::string_view prefix;
    std::string_view clear;
    std::string_view set;
};

constexpr std::array bit_meanings{
    BitMeaning{"WIP", "idle", "an erase or write is running"},
    BitMeaning{"WEL", "writes are not enabled", "the next erase or write will be taken"},
    BitMeaning{"QE", "pins 3 and 7 are WP# and HOLD#", "pins 3 and 7 are IO2 and IO3"},
    BitMeaning{"CMP", "the BP bits give the protected range", "the BP bits give the unprotected range"},
    BitMeaning{"TB", "protection counts from the top", "protection counts from the bottom"},
    BitMeaning{"SEC", "protection counts in blocks", "protection counts in sectors"},
    BitMeaning{"BP", "selects the protected range", "selects the protected range"},
    BitMeaning{"SRP0", "WP# does not lock the status", "a low WP# locks the status"},
    BitMeaning{"SRP1", "no lock-down", "the status is locked down"},
    BitMeaning{"LB", "its OTP can be written", "its OTP is locked for good"},
    BitMeaning{"SUS", "not suspended", "an erase or program is suspended"},
    BitMeaning{"WPS", "the BP bits protect", "block locks protect, in place of the BP bits"},
    BitMeaning{"ADS", "three-byte addresses", "four-byte addresses"},
    BitMeaning{"ADP", "three-byte addresses at power-up", "four-byte addresses at power-up"},
    BitMeaning{"LDSO", "the OTP can be written", "the OTP is locked for good"},
    BitMeaning{"IRL", "its OTP can be written", "its OTP is locked for good"},
    BitMeaning{"DRV", "selects the drive strength", "selects the drive strength"},
};

std::string_view meaning_of(const StatusBitValue& bit, unsigned register_index) {
    const std::string& name = bit.usual_name.empty() ? bit.name : bit.usual_name;
    // On an SST26, SEC is the lock of the OTP; BPNV and BPL select no range.
    const bool is_namesake =
        (name == "SEC" && bit.one_time) || (name.starts_with("BP") && (register_index != 0 || name == "BPL"));
    for (const BitMeaning& each : bit_meanings) {
        if (name.starts_with(each.prefix) && !is_namesake) return bit.set ? each.set : each.clear;
    }
    return "see the datasheet";
}

struct StatusResult {
    Status status;
    std::optional<Ranges> protected_ranges;

    void print(Page& page) const {
        for (unsigned n = 0; n < status.registers.size(); ++n) {
            const StatusRegisterValue& each = status.registers[n];
            page.say(fmt::format("{} = {:02X}h", each.name, each.value));
            for (const StatusBitValue& bit : each.bits) {
                page.say(fmt::format("  {:6} {:d}  {}{}", bit.name, bit.set, meaning_of(bit, n),
                                     bit.one_time ? " (one-time)" : ""));
            }
        }
        if (protected_ranges) page.say("Protected: " + to_string(*protected_ranges));
        if (!status.lock.empty()) page.say("The status registers are " + status.lock + ".");
    }

    void add_to(Json& json) const {
        json["status"] = status.word;
        for (const StatusRegisterValue& each : status.registers) {
            json["registers"][each.name] = each.value;
            for (const StatusBitValue& bit : each.bits) {
                json["bits"][bit.name] = bit.set ? 1 : 0;
                if (!bit.usual_name.empty()) json["bits"][bit.usual_name] = bit.set ? 1 : 0;
            }
        }
        if (protected_ranges) json["protected"] = to_json(*protected_ranges);
        if (!status.lock.empty()) json["status_lock"] = status.lock;
    }
};

StatusResult show_status(Invocation& call) {
    const Status status = call.adapter().status();
    if ((status.word & 1) != 0) return {{status.word, status.registers}};  // A busy chip shows no more.
    return {status, call.programmer().protected_ranges_if_known()};
}

StatusSetting parse_setting(const std::string& text) {
    const auto sides = split_text(text, "=");
    if (sides.size() != 2)
        throw Error(Failure::usage, fmt::format("'{}' is not NAME=VALUE", text), "write it like QE=1");
    return {std::string(sides[0]), parse_size(sides[1])};
}

StatusResult set_status(Invocation& call) {
    const Arguments& arguments = call.arguments();
    std::vector<StatusSetting> settings;
    std::ranges::transform(arguments.operands, std::back_inserter(settings), parse_setting);
    call.programmer().set_status(settings, {arguments.volatile_only, arguments.permanent});
    return show_status(call);
}

struct UniqueIdResult {
    Bytes id;

    void print(Page& page) const { page.say(format_hex(id)); }
    void add_to(Json& json) const { json["uid"] = format_hex(id); }
};

UniqueIdResult show_unique_id(Invocation& call) {
    return {call.programmer().unique_id()};
}

}  // namespace

std::vector<Command> register_commands() {
    return {{"status", "Show the status registers, bit by bit", "flashtool status", show_status},
            {"status set",
             "Change status bits by name, and keep the rest",
             "flashtool status set QE=1",
             set_status,
             {"--volatile", "--permanent"},
             {"NAME=VALUE...", "A bit and 0 or 1, or a register and a byte"}},
            {"uid", "Show the chip's unique ID", "flashtool uid", show_unique_id}};
}

}  // namespace flashtool::cli
