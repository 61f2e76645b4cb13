#include "chip/identify.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "chip/defaults.hpp"
#include "chip/merge.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

std::string names_of(const std::vector<Part>& parts) {
    std::vector<std::string> names;
    names.reserve(parts.size());
    for (const Part& part : parts) names.push_back(part.name);
    return join(names, " or ");
}

bool contradicts(const std::optional<Part>& stated, const Part& entry) {
    if (!stated) return entry.has_sfdp.value_or(false);
    const auto other_size = [&](const EraseCommand& erase) {
        const auto same = std::ranges::find(stated->erases, erase.opcode, &EraseCommand::opcode);
        return same != stated->erases.end() && same->regions.empty() && same->size != erase.size;
    };
    return !entry.has_sfdp.value_or(true) || (entry.sfdp_444 && entry.sfdp_444 != stated->sfdp_444) ||
           (entry.sfdp_minor && entry.sfdp_minor != stated->sfdp_minor) ||
           std::ranges::any_of(entry.erases, other_size) ||
           entry.addressing.always_four_bytes != stated->addressing.always_four_bytes;
}

// Where some parts pass `test`, drops the others.
template <typename Test>
void prefer(std::vector<Part>& parts, Test test) {
    if (std::ranges::any_of(parts, test)) std::erase_if(parts, std::not_fn(test));
}

std::vector<Part> narrow(std::vector<Part> parts, const Evidence& evidence,
                         const std::optional<Part>& stated) {
    std::erase_if(parts, [&](const Part& part) {
        return !part.extended_ids.empty() && std::ranges::none_of(part.extended_ids, [&](const Bytes& id) {
            return as_text(evidence.extended_id).starts_with(as_text(id));
        });
    });
    const auto fits = [&](const Part& part) { return !contradicts(stated, part); };
    // A chip with SFDP describes itself better than a namesake does; without, the ID is all there is.
    if (stated) std::erase_if(parts, std::not_fn(fits));
    prefer(parts, fits);
    prefer(parts, [](const Part& part) { return part.from_user; });
    prefer(parts, [](const Part& part) { return !part.extended_ids.empty(); });
    // An entry that says what SFDP to expect has just been borne out; the others have not been tested.
    prefer(parts, [](const Part& part) { return part.has_sfdp.has_value(); });
    if (stated) prefer(parts, [&](const Part& part) { return part.size == stated->size; });
    return parts;
}

void compare_sizes(const Evidence& evidence, const std::optional<Part>& stated, Identity& identity) {
    if (!stated) return;
    const Part& part = identity.part;
    // Most makers give the size as a power of two in the ID's last byte.
    const unsigned code = evidence.id.back();
    const std::uint64_t coded = code >= 0x11 && code <= 0x1C ? std::uint64_t{1} << code : 0;
    if (stated->size != part.size) {
        identity.warnings.push_back(
            fmt::format("the chip's SFDP says {}, but a {} holds {}; going by the latter",
                        format_size(stated->size), part.name, format_size(part.size)));
    } else if (!identity.in_database && coded != 0 && coded != part.size) {
        identity.warnings.push_back(
            fmt::format("the chip's ID suggests {}, but its SFDP says {}; going by the latter",
                        format_size(coded), format_size(part.size)));
    }
}

Part named_part(const Database& database, const Evidence& evidence, std::string_view name,
                Identity& identity) {
    Part part = database.named(name);
    if (std::ranges::count(part.ids, evidence.id) != 0) return part;
    const std::string id = format_hex(evidence.id);
    if (const std::vector<Part> owners = database.with_id(evidence.id); !owners.empty()) {
        throw Error(Failure::link,
                    fmt::format("the chip is a {} (ID {}), not a {}", names_of(owners), id, part.name),
                    "check the board, or leave out --chip");
    }
    identity.warnings.push_back(
        fmt::format("the ID {} is not that of a {}; driving it as one all the same", id, part.name));
    return part;
}

}  // namespace

Identity identify(const Database& database, const Evidence& evidence, std::string_view name) {
    const std::string id = format_hex(evidence.id);
    const Sfdp sfdp = evidence.sfdp.empty() ? Sfdp{} : parse_sfdp(evidence.sfdp);
    const std::optional<Part> stated = part_from_sfdp(sfdp, evidence.detect);
    Identity identity{.jedec_id = evidence.id, .in_database = true, .warnings = sfdp.problems};
    const std::vector<Part> parts = name.empty()
                                        ? narrow(database.with_id(evidence.id), evidence, stated)
                                        : std::vector{named_part(database, evidence, name, identity)};
    if (!parts.empty()) {
        if (std::ranges::count(parts, parts.front().size, &Part::size) != std::ssize(parts)) {
            throw Error(Failure::link,
                        fmt::format("the ID {} may be a {}, which differ in size", id, names_of(parts)),
                        "read the marking on the chip, and name it with --chip");
        }
        identity.part = common_ground(parts);
        const auto complete = [](const Part& part) {
            return part.has_sfdp || (part.from_user && !part.erases.empty());
        };
        if (stated && !std::ranges::all_of(parts, complete)) complete_from_sfdp(identity.part, *stated);
    } else if (stated) {
        identity.in_database = false;
        identity.part = *stated;
        identity.part.name = "SFDP-" + id;
        identity.part.vendor = "unknown";
        identity.part.ids = {evidence.id};
    } else {
        throw Error(
            Failure::link,
            fmt::format("unknown part: the ID {} is not in the database, and {}", id,
                        evidence.sfdp.empty() ? "it has no SFDP" : "in its SFDP, " + join(sfdp.problems)),
            "name a compatible part with --chip, or describe this one in a --chipdb file");
    }
    Part& part = identity.part;
    if (part.needs_sector_map && part.write_refusal.empty() &&
        (part.erases.empty() || part.erases.front().regions.empty())) {
        part.write_refusal = unknown_sector_layout;
    }
    name_otp_locks(part);
    compare_sizes(evidence, stated, identity);
    return identity;
}

}  // namespace flashtool
