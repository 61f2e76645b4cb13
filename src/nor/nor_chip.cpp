#include "nor/nor_chip.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "nor/otp.hpp"
#include "nor/otp_write.hpp"
#include "nor/prepared_chip.hpp"
#include "nor/status.hpp"
#include "nor/wake.hpp"

namespace flashtool {

NorChip::NorChip(Bus& bus, const Database& database, const ChipOptions& options, const Monitor& monitor)
    : flash_(bus, database, options, monitor) {
    const Part& part = flash_.part();
    const Bytes& id = flash_.identity().jedec_id;
    // Some makers program the unique ID only on request.
    const bool always_has_one =
        part.unique_id && part.unique_id->only_if == 0 && part.unique_id->opcode != opcode::read_id;
    identity_ = {.info = {part.name, part.vendor, format_hex(id), part.size},
                 .type_id = id,
                 .expects_unique_id = always_has_one && part.origin == Origin::datasheet,
                 .socket = bus.facts().socket,
                 .chip_select = bus.facts().chip_select};
}

void NorChip::describe_link(LinkInfo& info) const {
    info.clock = flash_.link().clock();
    info.io = read_io_;
    info.program_io = program_io_;
    info.retries = flash_.link().retries();
    info.reread_blocks = flash_.link().reread_blocks();
}

Bytes NorChip::unique_id() {
    return read_unique_id(flash_);
}

void NorChip::wake() {
    flashtool::wake(flash_.link());
}

std::unique_ptr<Memory> NorChip::open(const Access& access, SettingsJournal& journal) {
    Obstacles obstacles;
    if (access.changes) {
        require(flash_.part(), Feature::erase);
        obstacles = find_obstacles(flash_, *access.changes, access.unprotect);
    } else if (!flash_.options().wake && flash_.suspended() && !std::exchange(told_of_suspension_, true)) {
        monitor().warning("an erase or program is suspended, so the bytes of its block are undefined");
    }
    const auto note_lanes = [this](const IoChoice& io) {
        read_io_ = io.read.mode;
        program_io_ = io.program.mode;
    };
    auto prepared = std::make_unique<PreparedChip>(
        flash_, journal, access.plainest_way ? std::vector{IoMode::single} : flash_.options().io, note_lanes);
    prepared->set_obstacles(std::move(obstacles));

    const Array& array = prepared->array();
    const bool slower =
        array.read_time(MiB) > Array(flash_, prepared->space(), one_lane(flash_.part())).read_time(MiB);
    if (slower && !std::exchange(told_of_slow_lanes_, true)) {
        monitor().notice(
            fmt::format("{} is slower than one lane on this adapter; it serves to prove the wiring",
                        describe(array.io().read.mode)));
    }
    return prepared;
}

void NorChip::restore_before_opening(SettingsJournal& journal, std::string_view part) {
    if (journal.settings().status_mask > 0xFF) flash_.look_for_second_register(true);
    if (const auto& state = journal.settings().address_state) set_address_state(flash_, *state);
    if (!journal.settings().otp.empty()) restore_otp(flash_, journal, part);
}

std::uint64_t NorChip::sample_reach() const {
    return has(flash_.part(), Feature::addressing) ? std::min(flash_.part().size, 16 * MiB) : 0;
}

Bytes NorChip::read_samples(const Ranges& places) {
    Batch reads;
    for (const Range place : places) {
        reads.push_back(read_op(flash_.part().reads.front(), place));
        if (flash_.part().addressing.always_four_bytes) reads.back().address_bytes = 4;
    }
    Bytes bytes;
    with_plain_addresses(flash_, [&] { bytes = flash_.link().agreed(reads); });
    return bytes;
}

void NorChip::begin_call() {
    told_of_suspension_ = false;
    flash_.take_cleared_bits();
}

void NorChip::begin_call_again(const std::function<void()>& apply_journals) {
    flash_.link().count_retry();
    flash_.return_to_idle();
    apply_journals();
    restore_volatile_bits(flash_);
}

}  // namespace flashtool
