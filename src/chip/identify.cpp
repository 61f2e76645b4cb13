#include "chip/identify.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/sfdp.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

bool answers_to(const Part& part, const Bytes& id) {
    return std::ranges::count(part.ids, id) != 0;
}

std::string names_of(const std::vector<const Part*>& parts) {
    std::vector<std::string> names;
    names.reserve(parts.size());
    for (const Part* part : parts) names.push_back(part->name);
    return join(names, " or ");
}

Identity from_sfdp_alone(const Evidence& evidence) {
    const std::string id = format_hex(evidence.id);
    std::string reason = "it has no SFDP";
    try {
        if (!evidence.sfdp.empty()) {
            Identity identity{.part = part_from_sfdp(evidence.sfdp), .jedec_id = evidence.id};
            identity.part.name = "SFDP-" + id;
            identity.part.vendor = "unknown";
            identity.part.ids = {evidence.id};
            return identity;
        }
    } catch (const Error& error) {
        reason = error.what();
    }
    throw Error(Failure::link,
                fmt::format("unknown part: the ID {} is not in the database, and {}", id, reason),
                "name a compatible part with --chip, or describe this one in a --chipdb file");
}

void compare_sizes(const Evidence& evidence, Identity& identity) {
    if (evidence.sfdp.empty()) return;
    try {
        const std::uint64_t stated = part_from_sfdp(evidence.sfdp).size;
        if (stated == identity.part.size) return;
        identity.warnings.push_back(
            fmt::format("the chip's SFDP says {}, but a {} holds {}; going by the latter",
                        format_size(stated), identity.part.name, format_size(identity.part.size)));
    } catch (const Error& error) {
        identity.warnings.push_back(
            fmt::format("the chip has the ID of a {}, but {}", identity.part.name, error.what()));
    }
}

}  // namespace

Identity identify(const Database& database, const Evidence& evidence, std::string_view name) {
    const std::string id = format_hex(evidence.id);
    std::vector<const Part*> fitting;
    for (const Part& part : database.parts()) {
        if (answers_to(part, evidence.id)) fitting.push_back(&part);
    }
    Identity identity{.jedec_id = evidence.id, .in_database = true};
    if (!name.empty()) {
        identity.part = database.named(name);
        if (!answers_to(identity.part, evidence.id)) {
            if (!fitting.empty()) {
                throw Error(Failure::link,
                            fmt::format("the chip is a {} (ID {}), not a {}", names_of(fitting), id,
                                        identity.part.name),
                            "check the board, or leave out --chip");
            }
            identity.warnings.push_back(fmt::format(
                "the ID {} is not that of a {}; driving it as one all the same", id, identity.part.name));
        }
    } else {
        const bool has_sfdp = !evidence.sfdp.empty();
        const auto contradicted = [&](const Part* part) {
            return part->has_sfdp.value_or(has_sfdp) != has_sfdp;
        };
        // A chip with SFDP describes itself better than a namesake without; the converse leaves only the ID.
        if (has_sfdp || !std::ranges::all_of(fitting, contradicted)) std::erase_if(fitting, contradicted);
        if (fitting.empty()) return from_sfdp_alone(evidence);
        if (fitting.size() > 1) {
            throw Error(Failure::link, fmt::format("the ID {} may be a {}", id, names_of(fitting)),
                        "read the marking on the chip, and name it with --chip");
        }
        identity.part = *fitting.front();
    }
    compare_sizes(evidence, identity);
    return identity;
}

}  // namespace flashtool
