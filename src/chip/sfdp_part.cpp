#include "chip/sfdp_part.hpp"

#include "chip/defaults.hpp"

namespace flashtool {
namespace {

constexpr unsigned resets_on_66_99 = 0x10;

const SectorMap* map_in_force(const Sfdp& sfdp, const Detector& detect) {
    if (sfdp.maps.size() == 1 && sfdp.detection.empty()) return &sfdp.maps.front();
    if (!detect) return nullptr;
    unsigned configuration = 0;
    for (const DetectionCommand& command : sfdp.detection)
        configuration = configuration << 1 | ((detect(command) & command.mask) != 0 ? 1 : 0);
    const auto map = std::ranges::find(sfdp.maps, configuration, &SectorMap::configuration);
    return map != sfdp.maps.end() ? &*map : nullptr;
}

// Leaves none where it cannot be told what each would erase.
void add_erases(const Sfdp& sfdp, const SfdpBasic& basic, const Detector& detect, Part& part) {
    const SectorMap* map = map_in_force(sfdp, detect);
    bool clear = map != nullptr || !sfdp.declares_sector_map;
    for (unsigned type = 0; type < basic.erases.size(); ++type) {
        const auto& stated = basic.erases.at(type);
        if (!stated) continue;
        EraseCommand erase{stated->size, stated->opcode, stated->opcode4,
                           stated->time.value_or(default_erase_time(stated->size))};
        for (const SectorMap::Region& region :
             map != nullptr ? map->regions : std::vector<SectorMap::Region>{}) {
            if ((region.erase_types >> type & 1) != 0) erase.regions.push_back(region.range);
        }
        if (map == nullptr && std::ranges::count(part.erases, erase.opcode, &EraseCommand::opcode) != 0)
            clear = false;
        if (map == nullptr || !erase.regions.empty()) part.erases.push_back(erase);
    }
    std::ranges::stable_sort(part.erases, {}, &EraseCommand::size);
    if (clear) return;
    part.erases.clear();
    part.write_refusal = unknown_sector_layout;
}

// Codes 1 and 4 promise no way to read SR2, so its other bits could not be kept.
void add_quad_enable(const SfdpBasic& basic, Part& part) {
    const unsigned code = basic.quad_enable.value_or(7);
    if (code == 0) part.quad_enable = 0;
    if (code != 2 && code != 5 && code != 6) return;
    if (code != 2)
        part.status.registers.push_back(
            {"SR2", 0x35, code == 6 ? std::optional<std::uint8_t>(0x31) : std::nullopt});
    part.status.joined = code == 5 ? 2 : 1;
    part.status.bits.push_back({"QE", code == 2 ? 6U : 9U});
    part.status.has_volatile_write = (basic.status_write.value_or(0) & 0x08) != 0;
    part.quad_enable = part.status.mask("QE");
}

Addressing addressing_of(const SfdpBasic& basic) {
    // Parts older than DWORD 16 have B7h, some only after a write-enable.
    const unsigned ways = basic.enter_four_bytes.value_or(0x02);
    Addressing addressing{.always_four_bytes = basic.address_bytes == AddressBytes::four};
    if ((ways & 0x03) != 0) addressing.mode = {.needs_write_enable = (ways & 0x01) == 0};
    if ((ways & 0x04) != 0) addressing.bank = BankRegister{};
    if ((ways & 0x08) != 0) addressing.bank = {0x16, 0x17, false};
    return addressing;
}

}  // namespace

std::optional<Part> part_from_sfdp(const Sfdp& sfdp, const Detector& detect) {
    if (!sfdp.basic) return std::nullopt;
    const SfdpBasic& basic = *sfdp.basic;
    Part part{.has_sfdp = true,
              .sfdp_444 = basic.has_444,
              .sfdp_minor = sfdp.minor,
              .source = "the chip's SFDP",
              .size = basic.size,
              // Some parts claim 512 bytes and wrap at 256.
              .page_size = std::clamp(basic.page_size.value_or(256), 16U, 256U),
              .max_clock = default_max_clock,
              .reads = basic.reads,
              .programs = basic.programs,
              .program_time = basic.program_time.value_or(default_program_time),
              .status = minimal_status()};
    part.program_time.worst = std::max(part.program_time.worst, default_program_time.worst);
    if (!basic.has_page_program) part.program_style = ProgramStyle::byte;
    if (sfdp.vendor) part.supply = sfdp.vendor->supply;
    part.wake_time = basic.wake_time;
    if ((basic.reset.value_or(0) & resets_on_66_99) != 0) part.reset_time = default_reset_time;
    add_erases(sfdp, basic, detect, part);
    add_quad_enable(basic, part);
    part.addressing = addressing_of(basic);
    if (part.size <= 16 * MiB) part.addressing = {.always_four_bytes = part.addressing.always_four_bytes};
    return part;
}

}  // namespace flashtool
