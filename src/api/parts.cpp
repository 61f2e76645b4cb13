#include "flashtool/parts.hpp"

#include <fmt/format.h>

#include "api/session.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/database.hpp"
#include "memory/geometry.hpp"
#include "nor/settings.hpp"

namespace flashtool {
namespace {

OtpInfo otp_info(const Part& part, const Otp& otp) {
    OtpInfo info{.erasable = otp.style.erase.has_value(), .shared_erase = otp.shared_erase};
    for (const OtpRegister& each : otp.registers) {
        const auto& bit = each.lock_in_otp;
        info.registers.push_back(
            {each.number, each.range.length,
             bit ? fmt::format("bit {} of OTP byte {:#x}", std::countr_zero(bit->mask), bit->address)
                 : bit_names(part.status, each.lock),
             registers_locked_with(part, each)});
    }
    return info;
}

}  // namespace

PartInfo part_info(const Part& part) {
    PartInfo info{.name = part.name,
                  .vendor = part.vendor,
                  .family = part.family,
                  .aliases = part.aliases,
                  .source = part.source,
                  .origin = part.origin,
                  .size = part.size,
                  .page_size = part.page_size,
                  .has_chip_erase = part.chip_erase.has_value(),
                  .supply = part.supply ? to_string(*part.supply) : "",
                  .write_refusal = part.write_refusal,
                  .has_quad = has(part, Feature::quad),
                  .has_protection_table = has(part, Feature::protection),
                  .otp = part.otp ? otp_info(part, *part.otp) : OtpInfo{},
                  .unique_id_bytes = part.unique_id ? part.unique_id->bytes : 0};
    for (const Bytes& id : part.ids) info.jedec_ids.push_back(format_hex(id));
    for (const EraseCommand& erase : part.erases) {
        if (std::ranges::count(info.erase_sizes, erase.size) == 0) info.erase_sizes.push_back(erase.size);
    }
    return info;
}

PartCatalog::PartCatalog(const std::vector<std::filesystem::path>& chipdb)
    : database_(std::make_shared<Database>(Database::load(chipdb))) {}

std::vector<PartInfo> PartCatalog::search(std::string_view pattern) const {
    const std::vector<Part> named = pattern.empty() ? std::vector<Part>{} : database_->matching(pattern);
    std::vector<PartInfo> found;
    for (const Part& part : database_->parts()) {
        PartInfo info = part_info(part);
        const std::string words =
            join({info.name, info.vendor, info.family, join(info.aliases), join(info.jedec_ids)});
        if (lower(words).find(lower(pattern)) != std::string::npos ||
            std::ranges::count(named, part.name, &Part::name) != 0)
            found.push_back(std::move(info));
    }
    return found;
}

PartInfo PartCatalog::named(std::string_view name) const {
    return part_info(database_->named(name));
}

std::vector<std::string> PartCatalog::nearest_names(std::string_view name) const {
    return database_->nearest_names(name);
}

FinalSteps PartCatalog::steps(std::string_view name, const FinalSettings& settings) const {
    return final_steps(database_->named(name), settings);
}

void check_range(const PartInfo& part, Range range) {
    check_on_chip(part.name, part.size, range);
}

const OtpRegisterInfo& check_otp_range(const PartInfo& part, unsigned number, Range range) {
    std::map<unsigned, std::uint64_t> sizes;
    for (const OtpRegisterInfo& each : part.otp.registers) sizes[each.number] = each.size;
    check_in_otp(part.name, sizes, number, range);
    return *std::ranges::find(part.otp.registers, number, &OtpRegisterInfo::number);
}

}  // namespace flashtool
