#include "nor/block_locks.hpp"

#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint8_t lock_block = 0x36;
constexpr std::uint8_t read_sector_lock = 0x3C;
constexpr std::uint8_t read_block_lock = 0x3D;
constexpr std::uint8_t write_lock_register = 0x42;
constexpr std::uint8_t read_lock_register = 0x72;
constexpr std::uint8_t unlock_all = 0x98;
// AT25DF: SPRL freezes the sector locks. A status write leaves them alone when bits 5:2 are mixed.
constexpr std::uint8_t freeze_sector_locks = 0x80;
constexpr std::uint8_t keep_sector_locks = 0x30;
constexpr std::uint64_t lock_block_bytes = 64 * KiB;

// The units that are asked one by one. Winbond's first and last block lock by sector; Atmel's vary.
Ranges lock_units(const Part& part) {
    Ranges units;
    for (const Range block : split(part.whole(), lock_block_bytes)) {
        const bool fine =
            part.block_locks == BlockLocks::sector_locks || block.offset == 0 || block.end() == part.size;
        for (const Range unit : split(block, fine ? 4 * KiB : lock_block_bytes)) units.push_back(unit);
    }
    return units;
}

// SST26, from bit 0: the 64 KiB blocks, the two of 32 KiB, then a write and a read lock for each of 8 KiB.
Ranges lock_register_bits(std::uint64_t size) {
    Ranges bits = split(between(lock_block_bytes, size - lock_block_bytes), lock_block_bytes);
    bits.insert(bits.end(), {{32 * KiB, 32 * KiB}, {size - lock_block_bytes, 32 * KiB}});
    for (const std::uint64_t end : {std::uint64_t{0}, size - 32 * KiB}) {
        for (const Range block : split({end, 32 * KiB}, 8 * KiB)) bits.insert(bits.end(), {block, Range{}});
    }
    return bits;
}

// These commands have no four-byte twins.
void for_each_window(Flash& flash, AddressSpace& space, const Ranges& units,
                     const std::function<void(const Ranges&)>& work) {
    space.in_four_byte_mode([&] {
        for (const Range window : split(flash.part().whole(), space.window())) {
            Ranges inside;
            std::ranges::copy_if(units, std::back_inserter(inside),
                                 [&](Range unit) { return contains(window, unit); });
            if (inside.empty()) continue;
            space.select(window.offset);
            work(inside);
        }
    });
}

Op unit_op(const AddressSpace& space, std::uint8_t code, Range unit, std::size_t in) {
    return space.place({.opcode = code, .address = static_cast<std::uint32_t>(unit.offset), .in = in}, {});
}

void change_locks(Flash& flash, const Op& op) {
    flash.start(op, "the change of block locks");
    flash.wait_ready(flash.part().status.write_time, "the change of block locks");
    flash.bus().run({command(opcode::write_disable)});
}

}  // namespace

bool wps_is_set(const Part& part, StatusWord status) {
    const StatusBit* wps = part.status.find("WPS");
    // Older parts with the same ID lack that register, which then reads as all ones.
    return wps != nullptr && (status & wps->mask()) != 0 &&
           (status >> align_down(wps->position, 8) & 0xFF) != 0xFF;
}

bool uses_block_locks(const Part& part, StatusWord status) {
    if (part.block_locks == BlockLocks::wps) return wps_is_set(part, status);
    return part.block_locks != BlockLocks::none;
}

// The lock register as it is read; or SR1, then the reply for each unit.
Bytes save_block_locks(Flash& flash, AddressSpace& space) {
    const Part& part = flash.part();
    if (part.block_locks == BlockLocks::lock_register) {
        return flash.link().agreed(
            {query(read_lock_register, (lock_register_bits(part.size).size() + 7) / 8)});
    }
    Bytes saved{static_cast<std::uint8_t>(flash.read_status())};
    const std::uint8_t code = part.block_locks == BlockLocks::wps ? read_block_lock : read_sector_lock;
    for_each_window(flash, space, lock_units(part), [&](const Ranges& units) {
        Batch batch;
        for (const Range unit : units) batch.push_back(unit_op(space, code, unit, 1));
        const Bytes replies = flash.link().agreed(batch);
        saved.insert(saved.end(), replies.begin(), replies.end());
    });
    return saved;
}

Ranges locked_ranges(const Part& part, ByteView saved) {
    const bool packed = part.block_locks == BlockLocks::lock_register;
    const Ranges units = packed ? lock_register_bits(part.size) : lock_units(part);
    Ranges locked;
    for (std::size_t n = 0; n < units.size() && (packed ? n / 8 : n + 1) < saved.size(); ++n) {
        const unsigned bit = packed ? saved[saved.size() - 1 - n / 8] >> (n % 8) : saved[n + 1];
        if ((bit & 1) != 0) locked.push_back(units[n]);
    }
    return normalize(locked);
}

void clear_block_locks(Flash& flash, AddressSpace& space) {
    const bool by_status = flash.part().block_locks == BlockLocks::sector_locks;
    // While SPRL is set, the first write clears only that.
    if (by_status) change_locks(flash, command(opcode::write_status, {0}));
    change_locks(flash, by_status ? command(opcode::write_status, {0}) : command(unlock_all));
    const Bytes left = save_block_locks(flash, space);
    // Only 3Ch answers all ones for a lock; from the others that is no answer, and verifying will tell.
    if (!by_status && all_are(ByteView(left).subspan(1), 0xFF)) return;
    if (const Ranges locked = locked_ranges(flash.part(), left); !locked.empty()) {
        throw Error(Failure::refused, "the block locks on " + to_string(locked) + " cannot be cleared",
                    "pull WP# up and cycle the chip's power; locks that still stay were set for good");
    }
}

void restore_block_locks(Flash& flash, AddressSpace& space, ByteView saved) {
    const Part& part = flash.part();
    if (part.block_locks == BlockLocks::lock_register) {
        if (!all_are(saved, 0xFF))
            change_locks(flash, command(write_lock_register, {saved.begin(), saved.end()}));
        return;
    }
    const Ranges locked = locked_ranges(part, saved);
    Ranges units = lock_units(part);
    std::erase_if(units, [&](Range unit) { return intersect(Ranges{unit}, locked).empty(); });
    for_each_window(flash, space, units, [&](const Ranges& inside) {
        Batch batch;
        for (const Range unit : inside)
            batch.insert(batch.end(), {command(opcode::write_enable), unit_op(space, lock_block, unit, 0)});
        batch.push_back(command(opcode::write_disable));
        flash.bus().run(batch);
    });
    if (part.block_locks == BlockLocks::sector_locks && (saved.front() & freeze_sector_locks) != 0) {
        change_locks(flash, command(opcode::write_status, {freeze_sector_locks | keep_sector_locks}));
    }
}

}  // namespace flashtool
