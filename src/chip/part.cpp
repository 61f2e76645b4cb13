#include "chip/part.hpp"

#include <fmt/format.h>

#include <array>

#include "base/lists.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

bool reads_in(const Part& part, IoMode a, IoMode b) {
    return std::ranges::any_of(part.reads,
                               [&](const ReadCommand& read) { return read.mode == a || read.mode == b; });
}

}  // namespace

std::string to_string(Supply supply) {
    if (supply.is_nominal()) return fmt::format("{:g} V", supply.max_mv / 1e3);
    return fmt::format("{:g} to {:g} V", supply.min_mv / 1e3, supply.max_mv / 1e3);
}

bool has_four_byte_opcodes(const Part& part) {
    const auto plain_twin = [](const auto& each) { return each.mode == IoMode::single && each.opcode4; };
    return std::ranges::any_of(part.reads, plain_twin) && std::ranges::any_of(part.programs, plain_twin) &&
           (part.erases.empty() || part.erases.front().opcode4);
}

bool has(const Part& part, Feature feature) {
    switch (feature) {
        case Feature::erase: return part.write_refusal.empty() && (!part.erases.empty() || part.chip_erase);
        case Feature::dual: return reads_in(part, IoMode::dual_output, IoMode::dual_io);
        case Feature::quad: return reads_in(part, IoMode::quad_output, IoMode::quad_io) && part.quad_enable;
        case Feature::status_write: return part.status.form != WriteForm::unknown;
        case Feature::unique_id: return part.unique_id.has_value();
        case Feature::addressing:
            return part.size / part.dies <= 16 * MiB || part.addressing.always_four_bytes ||
                   has_four_byte_opcodes(part) ||
                   (part.dies == 1 && (part.addressing.mode || part.addressing.bank));
        case Feature::otp: return part.otp.has_value();
        case Feature::protection: return part.protection && !part.protection->rows.empty();
    }
    return false;
}

Error ask_for_name(const Part& part, std::string_view what) {
    return {Failure::link,
            fmt::format("the chip may be a {}, and these differ in {}", join(part.candidates, " or "), what),
            phrase("read the marking on the chip, and name it with {}", Setting::chip)};
}

void require(const Part& part, Feature feature) {
    static constexpr std::array names{"erase commands", "dual reads",    "quad reads", "protection table",
                                      "status writes",  "OTP registers", "unique ID",  "addressing"};
    if (has(part, feature)) return;
    const char* name = names.at(static_cast<std::size_t>(feature));
    if (part.disputed.contains(feature)) throw ask_for_name(part, fmt::format("their {}", name));
    const Phrase in_a_file = phrase("describe the part in a chip file ({})", Setting::chipdb);
    const Phrase describe_it = "if its datasheet says how, " + in_a_file;
    if (feature == Feature::erase && !part.write_refusal.empty()) {
        throw Error(Failure::refused,
                    fmt::format("the {} cannot be written: {}", part.name, part.write_refusal),
                    "if its datasheet says otherwise, " + in_a_file);
    }
    if (feature == Feature::status_write) {
        throw Error(Failure::refused,
                    fmt::format("how the {} writes its status is not known: a one-byte write could clear QE, "
                                "and asking for a second register (35h) could switch it to QPI",
                                part.name),
                    describe_it);
    }
    if (feature == Feature::addressing) {
        throw Error(Failure::refused,
                    fmt::format("the {} is larger than 16 MiB, and how to set its address mode is not known",
                                part.name),
                    describe_it);
    }
    throw Error(Failure::refused, fmt::format("the {} has no {} that flashtool knows of", part.name, name),
                feature == Feature::erase
                    ? phrase("name a part with the same size and erase commands with {}, or {}",
                             Setting::chip, in_a_file)
                    : "if its datasheet says otherwise, " + in_a_file);
}

void check_in_otp(std::string_view part, const std::map<unsigned, std::uint64_t>& sizes, unsigned number,
                  Range range) {
    if (!sizes.contains(number)) {
        const auto numbers = transformed(sizes, [](const auto& each) { return std::to_string(each.first); });
        throw Error(Failure::usage, fmt::format("the {} has no OTP register {}", part, number),
                    sizes.empty() ? "it has no OTP that flashtool knows of" : "it has " + join(numbers));
    }
    if (contains({0, sizes.at(number)}, range)) return;
    throw Error(Failure::usage,
                fmt::format("{} bytes at {:#x} do not fit OTP register {} of the {}, which holds {} bytes",
                            range.length, range.offset, number, part, sizes.at(number)),
                "check the offset and the length");
}

const OtpRegister& otp_register(const Part& part, unsigned number, Range range) {
    require(part, Feature::otp);
    const std::vector<OtpRegister>& registers = part.otp.value().registers;
    std::map<unsigned, std::uint64_t> sizes;
    for (const OtpRegister& each : registers) sizes[each.number] = each.range.length;
    check_in_otp(part.name, sizes, number, range);
    return *std::ranges::find(registers, number, &OtpRegister::number);
}

Range erase_unit(const EraseCommand& command, std::uint64_t address) {
    return block_at(address, command.size, command.regions);
}

}  // namespace flashtool
