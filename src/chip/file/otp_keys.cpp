// The OTP registers and the unique ID of a chip file.
#include <fmt/format.h>

#include <array>
#include <bit>

#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "chip/file/entry.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t largest_otp_register = 64 * KiB;
constexpr unsigned longest_unique_id = 64;

// The arrangements of Winbond and GigaDevice: register n is at n times the stride, and S10 + n locks it.
Otp usual_otp(const TomlValue& name) {
    struct Arrangement {
        std::string_view name;
        unsigned first, last;
        std::uint64_t size;
        bool shared = false;
    };
    static constexpr std::array arrangements{
        Arrangement{"3x256", 1, 3, 256}, Arrangement{"3x512", 1, 3, 512},
        Arrangement{"3x1k", 1, 3, KiB},  Arrangement{"4x256", 0, 3, 256},
        Arrangement{"2x1k", 0, 1, KiB},  Arrangement{"4x256-shared", 0, 3, 256, true}};
    const auto* found = std::ranges::find(arrangements, lower(name.text()), &Arrangement::name);
    if (found == arrangements.end())
        throw name.mistake("unknown OTP arrangement",
                           "use 3x256, 3x512, 3x1K, 4x256, 2x1K or 4x256-shared, or define it as [otp.NAME]");
    Otp otp{.shared_erase = found->shared};
    for (unsigned n = found->first; n <= found->last; ++n) {
        otp.registers.push_back({n,
                                 {n * (found->shared ? found->size : 4 * KiB), found->size},
                                 StatusWord{1} << (found->shared ? 10 : 10 + n)});
    }
    return otp;
}

// The usual arrangements lock in SR2, whether or not the entry names those bits.
void name_usual_locks(const Otp& otp, StatusLayout& layout) {
    if (layout.registers.size() == 1) layout.registers.push_back({.name = "SR2", .read_opcode = read_sr2});
    for (const OtpRegister& each : otp.registers) {
        const unsigned position = std::countr_zero(each.lock);
        if (layout.at(position) != nullptr) continue;
        layout.bits.push_back(
            {otp.shared_erase ? "LB" : fmt::format("LB{}", each.number), position, BitAccess::one_time});
    }
}

OtpStyle style_of(const TomlValue& table) {
    std::string names;
    for (const OtpStyle& each : otp_styles) names += fmt::format("{} ", each.name);
    const auto name = table.find("style");
    OtpStyle style = otp_styles[name ? choice_of(*name, names) : 0];
    if (const auto erasable = table.find("erasable"); erasable && !erasable->flag()) style.erase.reset();
    return style;
}

Otp otp_of(const TomlValue& table, const StatusLayout& layout) {
    table.allow_only("style size erasable shared_erase registers");
    Otp otp;
    otp.style = style_of(table);
    otp.shared_erase = table.flag_at("shared_erase");
    const std::uint64_t size = table.at("size").size();
    if (size == 0 || size > largest_otp_register)
        throw table.at("size").mistake("an OTP register holds 1 byte to 64 KiB", "check the size");
    for (const TomlValue& row : table.at("registers").list()) {
        row.allow_only("number address count lock lock_byte lock_bit");
        for (unsigned n = 0; n < optional_byte(row, "count").value_or(1); ++n) {
            OtpRegister& each =
                otp.registers.emplace_back(OtpRegister{row.at("number").byte() + n,
                                                       {row.at("address").size() + n * size, size},
                                                       mask_of(layout, row.list_at("lock"))});
            const auto first_bit = row.find("lock_bit");
            const std::uint64_t bit = n + (first_bit ? first_bit->number(7) : 0);
            const auto mask = static_cast<std::uint8_t>(1U << bit % 8);
            if (const auto byte = row.find("lock_byte")) {
                each.lock_in_otp = {byte->size() + bit / 8, mask};
            } else if (first_bit) {
                each.lock_in_mode = mask;
            }
        }
    }
    if (otp.registers.empty()) throw table.mistake("there are no registers", "list them, or leave out otp");
    return otp;
}

UniqueId unique_id_of(const TomlValue& table, const Part& part) {
    table.allow_only("bytes opcode address_bytes address dummy_clocks skip in_otp only_if");
    UniqueId id{.bytes = static_cast<unsigned>(table.at("bytes").number(longest_unique_id)),
                .skip = optional_byte(table, "skip").value_or(0),
                .in_otp = table.flag_at("in_otp"),
                .only_if = mask_of(part.status, table.list_at("only_if"))};
    id.opcode = optional_byte(table, "opcode").value_or(id.opcode);
    id.dummy_clocks = optional_byte(table, "dummy_clocks").value_or(id.dummy_clocks);
    if (const auto value = table.find("address_bytes")) id.address_bytes = value->number(4);
    if (const auto value = table.find("address")) id.address = value->size();
    if (id.in_otp && !part.otp) throw table.mistake("the part has no OTP to hold the ID", "add the key otp");
    return id;
}

}  // namespace

void read_otp(const Entry& entry, Part& part) {
    if (const auto table = entry.find_table("otp")) {
        part.otp = table->is_text() ? usual_otp(*table) : otp_of(*table, part.status);
        if (table->is_text()) name_usual_locks(*part.otp, part.status);
    }
    // Of the two keys, the one that the part or its own family has wins over one from further up.
    const auto length = entry.find("unique_id_bytes");
    const auto table = entry.find("unique_id");
    if (length && (!entry.find_flag("unique_id") || entry.find_nearby("unique_id_bytes"))) {
        part.unique_id = {.bytes = static_cast<unsigned>(length->number(longest_unique_id))};
    } else if (table) {
        part.unique_id = unique_id_of(*table, part);
    }
    if (part.unique_id && part.unique_id->bytes == 0) part.unique_id.reset();
}

}  // namespace flashtool
