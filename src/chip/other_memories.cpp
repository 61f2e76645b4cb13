#include "chip/other_memories.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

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

}  // namespace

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

}  // namespace flashtool
