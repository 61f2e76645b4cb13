#include "sim/sfdp_tables.hpp"

#include <array>
#include <bit>

#include "base/units.hpp"

namespace flashtool::sim {

Bytes sfdp_tables(const Part& part) {
    if (!part.has_sfdp.value_or(false)) return {};
    std::array<std::uint32_t, 9> dwords{
        0xFF80FFE7, static_cast<std::uint32_t>(8 * part.size - 1), 0, 0, 0xFFFFFFEE, 0xFFFF, 0xFFFF};
    if (part.sfdp_444.value_or(false)) dwords[4] |= 1U << 4;
    if (part.size > 16 * MiB) dwords[0] |= 1U << 17;
    const auto describe_read = [&](IoMode mode, unsigned support_bit, unsigned dword, unsigned shift) {
        const auto read = std::ranges::find(part.reads, mode, &ReadCommand::mode);
        if (read == part.reads.end()) return;
        dwords[0] |= 1U << support_bit;
        dwords.at(dword) |=
            static_cast<std::uint32_t>(read->opcode << 8 | read->mode_clocks << 5 | read->dummy_clocks)
            << shift;
    };
    describe_read(IoMode::dual_output, 16, 3, 0);
    describe_read(IoMode::dual_io, 20, 3, 16);
    describe_read(IoMode::quad_io, 21, 2, 0);
    describe_read(IoMode::quad_output, 22, 2, 16);
    for (std::size_t n = 0; n < std::min<std::size_t>(4, part.erases.size()); ++n) {
        const EraseCommand& erase = part.erases[n];
        dwords.at(7 + n / 2) |= static_cast<std::uint32_t>(erase.opcode << 8 | std::countr_zero(erase.size))
                                << (n % 2 * 16);
        // The first word names the 4 KiB erase once more.
        if (erase.size == 4 * KiB) dwords[0] = (dwords[0] & 0xFFFF00FC) | erase.opcode << 8 | 1;
    }
    const auto minor = static_cast<std::uint8_t>(part.sfdp_minor.value_or(0));
    Bytes bytes{'S', 'F', 'D', 'P', minor, 1, 0, 0xFF, 0x00, 0, 1, dwords.size(), 16, 0, 0, 0xFF};
    for (const std::uint32_t dword : dwords) {
        for (unsigned shift = 0; shift < 32; shift += 8)
            bytes.push_back(static_cast<std::uint8_t>(dword >> shift));
    }
    return bytes;
}

}  // namespace flashtool::sim
