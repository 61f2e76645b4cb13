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

// The part that the chip's SFDP describes, or why there is none.
struct Stated {
    std::optional<Part> part;
    std::string problem = "it has no SFDP";
};

Stated stated_by(ByteView sfdp) {
    try {
        return sfdp.empty() ? Stated{} : Stated{part_from_sfdp(sfdp), ""};
    } catch (const Error& error) {
        return {.problem = error.what()};
    }
}

bool contradicts(const Stated& stated, const Part& entry) {
    if (!stated.part) return entry.has_sfdp.value_or(false);
    return !entry.has_sfdp.value_or(true) || (entry.sfdp_444 && entry.sfdp_444 != stated.part->sfdp_444) ||
           entry.addressing.always_four_bytes != stated.part->addressing.always_four_bytes;
}

Identity from_sfdp_alone(const Bytes& id, const Stated& stated) {
    if (!stated.part) {
        throw Error(Failure::link,
                    fmt::format("unknown part: the ID {} is not in the database, and {}", format_hex(id),
                                stated.problem),
                    "name a compatible part with --chip, or describe this one in a --chipdb file");
    }
    Identity identity{.part = *stated.part, .jedec_id = id};
    identity.part.name = "SFDP-" + format_hex(id);
    identity.part.vendor = "unknown";
    identity.part.ids = {id};
    return identity;
}

void compare_with_sfdp(const Stated& stated, Identity& identity) {
    const Part& part = identity.part;
    if (!stated.part && part.has_sfdp.value_or(false)) {
        identity.warnings.push_back(
            fmt::format("the chip is taken for a {}, but {}", part.name, stated.problem));
    } else if (stated.part && stated.part->size != part.size) {
        identity.warnings.push_back(
            fmt::format("the chip's SFDP says {}, but a {} holds {}; going by the latter",
                        format_size(stated.part->size), part.name, format_size(part.size)));
    }
}

}  // namespace

Identity identify(const Database& database, const Evidence& evidence, std::string_view name) {
    const std::string id = format_hex(evidence.id);
    std::vector<const Part*> fitting;
    for (const Part& part : database.parts()) {
        if (answers_to(part, evidence.id)) fitting.push_back(&part);
    }
    const Stated stated = stated_by(evidence.sfdp);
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
        const auto contradicted = [&](const Part* part) { return contradicts(stated, *part); };
        // A chip with SFDP describes itself better than a namesake does; without, the ID is all there is.
        if (stated.part || !std::ranges::all_of(fitting, contradicted)) std::erase_if(fitting, contradicted);
        if (fitting.empty()) return from_sfdp_alone(evidence.id, stated);
        if (fitting.size() > 1) {
            throw Error(Failure::link, fmt::format("the ID {} may be a {}", id, names_of(fitting)),
                        "read the marking on the chip, and name it with --chip");
        }
        identity.part = *fitting.front();
    }
    compare_with_sfdp(stated, identity);
    return identity;
}

}  // namespace flashtool
