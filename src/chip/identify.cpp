#include "chip/identify.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "chip/complete.hpp"
#include "chip/defaults.hpp"
#include "chip/merge.hpp"
#include "chip/narrow.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr std::uint8_t atmel = 0x1F;
constexpr std::uint8_t dataflash_family = 1;  // The top three bits of the second byte.

struct NandMaker {
    std::uint8_t code;
    std::string_view name;
    // The device bytes of its NAND parts, where they are known not to be those of its NOR parts.
    std::uint8_t first_device = 0xFF;
    std::uint8_t last_device = 0;
};

constexpr std::array nand_makers{NandMaker{0xEF, "Winbond", 0xAA, 0xBF},
                                 NandMaker{0xC8, "GigaDevice", 0xA1, 0xF2},
                                 NandMaker{0xC2, "Macronix", 0x12, 0x14},
                                 NandMaker{0x2C, "Micron", 0x14, 0x47},
                                 NandMaker{0x98, "Kioxia", 0xB2, 0xED},
                                 NandMaker{0x0B, "XTX"},
                                 NandMaker{0xA1, "Fudan"},
                                 NandMaker{0xE5, "Dosilicon"},
                                 NandMaker{0xCD, "Foresee"},
                                 NandMaker{0xD5, "Etron"},
                                 NandMaker{0x9D, "ISSI"}};

// Serial memories that answer 9Fh, but that SPI NOR commands would misread or damage: "a SPI NAND flash from
// Winbond". `reply` is the whole reply to 9Fh of a chip that is in no entry and has no SFDP.
std::optional<std::string> other_memory(ByteView reply) {
    if (reply.size() < 3) return std::nullopt;
    if (reply[0] == atmel && reply[1] >> 5 == dataflash_family) {
        const unsigned density = reply[1] & 0x1F;  // 2 is 1 Mbit.
        if (density < 2 || density > 9) return "an Atmel DataFlash";
        return fmt::format("an Atmel DataFlash (AT45DB{:02}1)", 1U << (density - 2));
    }
    // Most NAND parts leave MISO floating for one byte before their ID.
    const bool after_dummy = reply[0] == 0x00 || reply[0] == 0xFF;
    const auto* maker = std::ranges::find(nand_makers, reply[after_dummy ? 1 : 0], &NandMaker::code);
    if (maker == nand_makers.end() ||
        (!after_dummy && (reply[1] < maker->first_device || reply[1] > maker->last_device))) {
        return std::nullopt;
    }
    return fmt::format("a SPI NAND flash from {}", maker->name);
}

std::vector<std::string> names_of(const std::vector<Part>& parts) {
    return transformed(parts, &Part::name);
}

bool have_one_size(const std::vector<Part>& parts) {
    return parts.empty() || std::ranges::count(parts, parts.front().size, &Part::size) == std::ssize(parts);
}

// No erase is used that hits another size on any part that the chip may be.
void drop_doubtful_erases(Part& part, const std::vector<Part>& possible) {
    const auto is_doubtful = [&](const EraseCommand& erase) {
        return std::ranges::any_of(possible, [&](const Part& other) {
            const auto same = std::ranges::find(other.erases, erase.opcode, &EraseCommand::opcode);
            return same != other.erases.end() && erase.regions.empty() && same->size != erase.size;
        });
    };
    if (std::erase_if(part.erases, is_doubtful) == 0 || !part.erases.empty()) return;
    part.chip_erase.reset();
    part.disputed.insert(Feature::erase);
}

class Identifier {
public:
    Identifier(const Database& database, const Evidence& evidence)
        : database_(database),
          evidence_(evidence),
          id_(format_hex(evidence.id)),
          sfdp_(evidence.sfdp.empty() ? Sfdp{} : parse_sfdp(evidence.sfdp)),
          stated_(part_from_sfdp(sfdp_, evidence.detect)),
          narrower_(evidence, sfdp_, stated_),
          owners_(database.with_id(evidence.id)),
          possible_(narrower_.possible(owners_)),
          identity_{.jedec_id = evidence.id,
                    .in_database = true,
                    .warnings = {sfdp_.problems.begin(), sfdp_.problems.end()}} {}

    Identity identify(std::string_view name) {
        refuse_other_memories();
        Part& part = identity_.part = name.empty() ? by_evidence() : by_name(name);
        if (stated_) part.supply = safer_supply(part.supply, low_supply(stated_->supply, part));
        if (part.needs_sector_map && part.write_refusal.empty() &&
            (part.erases.empty() || part.erases.front().regions.empty())) {
            part.write_refusal = unknown_sector_layout;
        }
        allow_status_probe(part, stated_);
        compare_sizes(part);
        identity_.possible_names = part.candidates.empty() ? std::vector{part.name} : part.candidates;
        for (const Part& owner : name.empty() ? owners_ : std::vector<Part>{}) {
            if (is_fitting_clone(owner) && !is_possible(owner))
                identity_.possible_names.push_back(owner.name);
        }
        return std::move(identity_);
    }

private:
    // Another source's supply counts only where the part has none, or would be driven above it.
    static std::optional<Supply> low_supply(const std::optional<Supply>& other, const Part& part) {
        return other && (!part.supply || other->max_mv < part.supply->min_mv ||
                         (other->max_mv < 2500 && part.supply->max_mv > 2500))
                   ? other
                   : std::nullopt;
    }

    void refuse_other_memories() const {
        Bytes reply = evidence_.id;
        reply.insert(reply.end(), evidence_.extended_id.begin(), evidence_.extended_id.end());
        const auto other = owners_.empty() && !stated_ ? other_memory(reply) : std::nullopt;
        if (!other) return;
        throw Error(Failure::link,
                    fmt::format("unknown part for a NOR programmer: the ID {} is that of {}", id_, *other),
                    "its commands differ from those of SPI NOR flash; use a tool that is made for it");
    }

    [[nodiscard]] Part merged(const std::vector<Part>& parts) const {
        std::vector<Part> likely = narrower_.likely(parts);
        if (!have_one_size(likely)) {
            throw Error(Failure::link,
                        fmt::format("the ID {} may be a {}, which differ in size", id_,
                                    join(names_of(likely), " or ")),
                        phrase("read the marking on the chip, and name it with {}", Setting::chip));
        }
        for (Part& part : likely) {
            if (stated_) complete_from_sfdp(part, *stated_);
        }
        Part part = common_ground(likely);
        if (parts.size() == 1) return part;
        part.candidates = names_of(parts);
        for (const Part& other : parts)
            part.supply = safer_supply(part.supply, low_supply(other.supply, part));
        if (!stated_) drop_doubtful_erases(part, parts);
        return part;
    }

    Part by_evidence() {
        if (!possible_.empty()) return merged(possible_);
        if (!stated_) {
            throw Error(Failure::link,
                        fmt::format("unknown part: the ID {} is not in the database, and {}", id_,
                                    evidence_.sfdp.empty() ? "it has no SFDP"
                                                           : "in its SFDP, " + join(sfdp_.problems)),
                        phrase("name a compatible part with {}, or describe this one in a chip file ({})",
                               Setting::chip, Setting::chipdb));
        }
        identity_.in_database = false;
        Part part = *stated_;
        part.name = "SFDP-" + id_;
        part.vendor = "unknown";
        part.ids = {evidence_.id};
        // A later part under a low-voltage ID is a low-voltage part too.
        for (const Part& owner : stated_->supply ? std::vector<Part>{} : owners_)
            part.supply = safer_supply(part.supply, owner.supply);
        return part;
    }

    // A name with another ID is taken only where the database has no way to write the chip.
    Part as_compatible(Part part) {
        const auto stands_in = [&](const Part& owner) {
            return owner.erases.empty() && owner.size == part.size;
        };
        if (!std::ranges::all_of(owners_, stands_in)) {
            throw Error(
                Failure::link,
                fmt::format("the chip is a {} (ID {}), not a {}",
                            join(names_of(possible_.empty() ? owners_ : possible_), " or "), id_, part.name),
                phrase("check the board, or leave out {}", Setting::chip));
        }
        identity_.warnings.emplace_back(
            fmt::format("the ID {} is not that of a {}; driving it as one all the same", id_, part.name));
        for (const Part& owner : possible_)
            part.supply = safer_supply(part.supply, low_supply(owner.supply, part));
        if (stated_) complete_from_sfdp(part, *stated_);
        return part;
    }

    Part by_name(std::string_view name) {
        std::vector<Part> named = database_.called(name);
        const auto has_other_id = [&](const Part& part) {
            return std::ranges::count(part.ids, evidence_.id) == 0;
        };
        if (std::ranges::all_of(named, has_other_id)) return as_compatible(database_.named(name));
        std::erase_if(named, has_other_id);

        // Whoever gives the exact name is believed, unless the chip's answers are those of another part.
        const bool exact = equal_ignoring_case(named.front().name, trim(name));
        const Part& first = named.front();
        const bool fits = is_possible(first) || is_fitting_clone(first) ||
                          (possible_.empty() && !narrower_.misjudges_erases(first));
        if (exact && (first.from_user || fits)) {
            named.resize(1);
        } else {
            const std::vector<Part> likely = narrower_.likely(possible_);
            const bool named_one = named.size() == 1;
            std::erase_if(named, [&](const Part& part) {
                return std::ranges::count(likely, part.name, &Part::name) == 0 && !is_fitting_clone(part) &&
                       !(is_possible(part) && named_one);
            });
        }
        if (named.empty()) {
            Part found = by_evidence();
            identity_.warnings.emplace_back(
                fmt::format("the chip answers as a {}, not as a {}; going by the chip", found.name, name));
            return found;
        }
        Part part = merged(named);
        if (is_possible(named.front()) && have_one_size(possible_))
            complete_from_namesakes(part, merged(possible_));
        return part;
    }

    [[nodiscard]] bool is_possible(const Part& part) const {
        return std::ranges::count(possible_, part.name, &Part::name) != 0;
    }
    [[nodiscard]] bool is_fitting_clone(const Part& part) const {
        return part.clone && !narrower_.misjudges_erases(part);
    }

    void compare_sizes(const Part& part) {
        if (!stated_) return;
        // Most makers give the size as a power of two in the ID's last byte.
        const unsigned code = evidence_.id.back();
        const std::uint64_t coded = code >= 0x11 && code <= 0x1C ? std::uint64_t{1} << code : 0;
        const auto warn = [&](const std::string& disagreement, std::uint64_t other) {
            const Phrase advice =
                other > part.size
                    ? phrase(
                          "To reach the rest, save the chip's description with {}, set size = \"{}K\" in "
                          "that file, and add {}",
                          ActionUse{Action::make_chip_file, {}, "chip.toml"}, std::to_string(other / KiB),
                          SettingUse{Setting::chipdb, "chip.toml"})
                    : phrase("If the chip is the smaller size, its addresses wrap; {} shows which is true",
                             ActionUse{Action::selftest, {{Setting::destructive}}});
            identity_.warnings.push_back(phrase("{}; going by the latter. {}", disagreement, advice));
        };
        if (stated_->size != part.size) {
            warn(fmt::format("the chip's SFDP says {}, but a {} holds {}", format_size(stated_->size),
                             part.name, format_size(part.size)),
                 stated_->size);
        } else if (!identity_.in_database && coded != 0 && coded != part.size) {
            warn(fmt::format("the chip's ID suggests {}, but its SFDP says {}", format_size(coded),
                             format_size(part.size)),
                 coded);
        }
    }

    const Database& database_;
    const Evidence& evidence_;
    std::string id_;
    Sfdp sfdp_;
    std::optional<Part> stated_;
    Narrower narrower_;
    std::vector<Part> owners_;    // Every entry with the chip's ID.
    std::vector<Part> possible_;  // Those that the evidence allows.
    Identity identity_;
};

}  // namespace

Identity identify(const Database& database, const Evidence& evidence, std::string_view name) {
    return Identifier(database, evidence).identify(name);
}

}  // namespace flashtool
