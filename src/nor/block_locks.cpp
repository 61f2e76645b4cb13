#include "nor/block_locks.hpp"

#include "base/lists.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint8_t lock_block = 0x36;
constexpr std::uint8_t read_sector_lock = 0x3C;
constexpr std::uint8_t read_block_lock = 0x3D;
constexpr std::uint8_t write_lock_register = 0x42;
constexpr std::uint8_t read_lock_register = 0x72;
constexpr std::uint8_t unlock_all = 0x98;
// Macronix's dynamic and stored locks. These commands always take four address bytes.
constexpr std::uint8_t read_dynamic_lock = 0xE0;
constexpr std::uint8_t write_dynamic_lock = 0xE1;
constexpr std::uint8_t read_stored_lock = 0xE2;
// AT25DF: SPRL freezes the sector locks. A status write leaves them alone when bits 5:2 are mixed.
constexpr std::uint8_t freeze_sector_locks = 0x80;
constexpr std::uint8_t keep_sector_locks = 0x30;
constexpr std::uint64_t lock_block_bytes = 64 * KiB;
constexpr Duration longest_unit_lock = std::chrono::milliseconds(1);  // Only Macronix's E parts need time.

// SST26, from bit 0: the 64 KiB blocks, the two of 32 KiB, then a write and a read lock for each of 8 KiB.
Ranges lock_register_bits(std::uint64_t size) {
    Ranges bits = split(between(lock_block_bytes, size - lock_block_bytes), lock_block_bytes);
    bits.insert(bits.end(), {{32 * KiB, 32 * KiB}, {size - lock_block_bytes, 32 * KiB}});
    for (const std::uint64_t end : {std::uint64_t{0}, size - 32 * KiB}) {
        for (const Range block : split({end, 32 * KiB}, 8 * KiB)) bits.insert(bits.end(), {block, Range{}});
    }
    return bits;
}

void for_each_window(Flash& flash, AddressSpace& space, const Ranges& units,
                     const std::function<void(const Ranges&)>& work) {
    if (flash.part().block_locks == BlockLocks::dynamic) return work(units);
    space.without_twins([&] {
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
    const Op op{
        .opcode = code, .address_bytes = 4, .address = static_cast<std::uint32_t>(unit.offset), .in = in};
    return code >= read_dynamic_lock ? op : space.place(op, {});
}

// A byte for each unit, with bit 0 set where it is locked.
Bytes ask_each_unit(Flash& flash, AddressSpace& space, std::uint8_t code) {
    Bytes all;
    for_each_window(flash, space, lock_units(flash.part()), [&](const Ranges& units) {
        const Batch batch = transformed(units, [&](Range unit) { return unit_op(space, code, unit, 1); });
        const Bytes replies = flash.link().agreed(batch);
        all.insert(all.end(), replies.begin(), replies.end());
    });
    return all;
}

Bytes lock_register_of(Flash& flash) {
    return flash.link().agreed(
        {query(read_lock_register, (lock_register_bits(flash.part().size).size() + 7) / 8)});
}

// The register is read and written from its top byte.
bool register_bit(ByteView value, std::size_t n) {
    return (value[value.size() - 1 - n / 8] >> n % 8 & 1) != 0;
}

void change_locks(Flash& flash, const Op& op) {
    flash.link().at_gentle_clock([&] {
        flash.start(op, "the change of block locks");
        flash.wait_ready(flash.part().status.write_time, "the change of block locks");
    });
    flash.bus().run({command(opcode::write_disable)});
}

void lock_each_unit(Flash& flash, AddressSpace& space, const Ranges& locked) {
    const Part& part = flash.part();
    Ranges units = lock_units(part);
    std::erase_if(units, [&](Range unit) { return intersect(Ranges{unit}, locked).empty(); });
    for_each_window(flash, space, units, [&](const Ranges& inside) {
        Batch batch;
        for (const Range unit : inside) {
            const bool dynamic = part.block_locks == BlockLocks::dynamic;
            batch.insert(batch.end(), {command(opcode::write_enable),
                                       unit_op(space, dynamic ? write_dynamic_lock : lock_block, unit, 0)});
            if (dynamic) batch.back().out = {0xFF};
            if (part.block_locks == BlockLocks::wpsel) batch.back().wait = longest_unit_lock;
        }
        batch.push_back(command(opcode::write_disable));
        flash.link().with_safe_commands([&] { flash.bus().run(batch); });
    });
}

}  // namespace

bool wps_is_set(const Part& part, StatusWord status) {
    return (status & StatusLayout::answered(part.status.mask("WPS"), status)) != 0;
}

bool uses_block_locks(const Part& part, StatusWord status) {
    return part.starts_locked() || (part.block_locks != BlockLocks::none && wps_is_set(part, status));
}

// The first and last block lock by sector. Atmel's units vary, so each sector is asked.
Ranges lock_units(const Part& part) {
    Ranges units;
    if (part.block_locks == BlockLocks::lock_register) {
        units = lock_register_bits(part.size);
        std::erase(units, Range{});
        std::ranges::sort(units, {}, &Range::offset);
        return units;
    }
    for (const Range block : split(part.whole(), lock_block_bytes)) {
        const bool fine =
            part.block_locks == BlockLocks::sector_locks || block.offset == 0 || block.end() == part.size;
        for (const Range unit : split(block, fine ? 4 * KiB : lock_block_bytes)) units.push_back(unit);
    }
    return units;
}

// The lock register as it is read; or SR1, then the reply for each unit.
Bytes save_block_locks(Flash& flash, AddressSpace& space) {
    const BlockLocks kind = flash.part().block_locks;
    if (kind == BlockLocks::lock_register) return lock_register_of(flash);
    Bytes saved = ask_each_unit(flash, space,
                                kind == BlockLocks::wps       ? read_block_lock
                                : kind == BlockLocks::dynamic ? read_dynamic_lock
                                                              : read_sector_lock);
    if (kind == BlockLocks::dynamic)
        std::ranges::transform(saved, ask_each_unit(flash, space, read_stored_lock), saved.begin(),
                               std::bit_or{});
    saved.insert(saved.begin(), static_cast<std::uint8_t>(flash.read_status()));
    return saved;
}

Ranges locked_ranges(const Part& part, ByteView saved) {
    const bool packed = part.block_locks == BlockLocks::lock_register;
    const Ranges units = packed ? lock_register_bits(part.size) : lock_units(part);
    Ranges locked;
    for (std::size_t n = 0; n < units.size() && (packed ? n / 8 : n + 1) < saved.size(); ++n) {
        if (packed ? register_bit(saved, n) : (saved[n + 1] & 1) != 0) locked.push_back(units[n]);
    }
    return normalize(locked);
}

void clear_block_locks(Flash& flash, AddressSpace& space) {
    const bool by_status = flash.part().block_locks == BlockLocks::sector_locks;
    // While SPRL is set, the first write clears only that.
    if (by_status) change_locks(flash, command(opcode::write_status, {0}));
    change_locks(flash, by_status ? command(opcode::write_status, {0}) : command(unlock_all));
    const Bytes left = save_block_locks(flash, space);
    // From 3Dh and 72h, all ones is no answer; verifying will tell.
    const BlockLocks kind = flash.part().block_locks;
    if ((kind == BlockLocks::wps || kind == BlockLocks::lock_register) &&
        all_are(ByteView(left).subspan(1), 0xFF))
        return;
    if (const Ranges locked = locked_ranges(flash.part(), left); !locked.empty()) {
        throw Error(Failure::refused, "the block locks on " + to_string(locked) + " cannot be cleared",
                    "pull WP# up and cycle the chip's power; locks that still stay were set for good");
    }
}

void restore_block_locks(Flash& flash, AddressSpace& space, ByteView saved) {
    const Part& part = flash.part();
    const bool by_register = part.block_locks == BlockLocks::lock_register;
    if (by_register && all_are(saved, 0xFF)) return;
    Ranges missing = locked_ranges(part, saved);
    for (int tries = 0; !missing.empty(); ++tries) {
        if (tries == 3) {
            throw Error(Failure::chip, "the chip did not lock " + to_string(missing) + " again",
                        "cycle its power, which locks every block");
        }
        by_register ? change_locks(flash, command(write_lock_register, {saved.begin(), saved.end()}))
                    : lock_each_unit(flash, space, missing);
        missing = subtract(missing, locked_ranges(part, save_block_locks(flash, space)));
    }
    if (part.block_locks == BlockLocks::sector_locks && (saved.front() & freeze_sector_locks) != 0) {
        change_locks(flash, command(opcode::write_status, {freeze_sector_locks | keep_sector_locks}));
    }
}

void set_lock_register(Flash& flash, Range range) {
    const Ranges bits = lock_register_bits(flash.part().size);
    const Bytes before = lock_register_of(flash);
    Bytes value = before;
    for (std::size_t n = 0; n < bits.size(); ++n) {
        if (!bits[n].empty() && register_bit(value, n) != contains(range, bits[n]))
            value[value.size() - 1 - n / 8] ^= 1U << n % 8;
    }
    const std::uint64_t changes_before = flash.bus().changes();
    change_locks(flash, changing(command(write_lock_register, value)));
    const Bytes after = lock_register_of(flash);
    if (after == before) flash.bus().forget_changes_since(changes_before);
    if (after == value) return;
    throw Error(after == before ? Failure::refused : Failure::chip,
                "the chip did not take the new block locks",
                "pull WP# up and cycle the chip's power; locks that still stay were set for good");
}

Ranges read_locked_ranges(Flash& flash) {
    if (flash.part().block_locks != BlockLocks::lock_register) return {};
    const Ranges bits = lock_register_bits(flash.part().size);
    const Bytes value = lock_register_of(flash);
    Ranges locked;
    for (std::size_t n = 1; n < bits.size() && !all_are(value, 0xFF); ++n) {
        if (bits[n].empty() && register_bit(value, n)) locked.push_back(bits[n - 1]);
    }
    return normalize(locked);
}

}  // namespace flashtool
