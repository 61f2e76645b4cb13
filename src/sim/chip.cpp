// The chip's state, and the work that changes it. Its command set is in chip_commands.cpp.
#include "sim/chip.hpp"

#include <fmt/format.h>

#include <bit>
#include <csignal>

#include "base/phrase.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"

namespace flashtool::sim {

Error violation(std::string_view rule) {
    return {Failure::internal, fmt::format("the simulated chip was misused: {}", rule),
            phrase("check {} and the chip file; if they are right, report this as a fault in flashtool",
                   Setting::pins)};
}

Chip::Chip(Part part, const Settings& settings, const Duration& now)
    : part_(std::move(part)),
      settings_(settings),
      now_(now),
      storage_(settings.file, std::min(part_.size, settings.real_size.value_or(part_.size)), part_.status),
      state_(storage_.state()),
      random_(settings.seed) {
    add_array_commands();
    add_status_commands();
    add_identity_commands();
    add_mode_commands();
    if (part_.suspend) add_suspend_commands();
    add_lock_commands();
    add_odd_commands();
    add_address_commands();
    if (part_.otp) add_otp_commands();
    if (part_.unique_id) add_unique_id();
    for (const std::uint8_t opcode : settings.without) commands_.erase(opcode);
    write_enabled_ = state_.write_enabled != 0;
    if (state_.suspended == 0) busy_until_ = Duration(std::exchange(state_.busy_ns, 0));
    const StatusLayout& layout = part_.status;
    if (settings.status) {
        // Registers beyond the number's length that flashtool only reads keep what the factory gave them.
        const StatusWord given = ~StatusWord{} >> align_down(std::countl_zero(*settings.status | 1), 8);
        const StatusWord status =
            *settings.status | (layout.factory & ~given & (~layout.reachable_bits() | layout.dummy_bits));
        storage_.set_status(status);
        storage_.set_stored_status(status);
    }
    fixed_bits_ = layout.fixed & layout.factory & stored_status();
    enter_start_state();
}

// A hang ends with the run, as if the power were then cycled.
Chip::~Chip() {
    state_.write_enabled = write_enabled_ ? 1 : 0;
    if (busy() && busy_until_ != Duration::max()) state_.busy_ns = (busy_until_ - now_).count();
}

void Chip::enter_start_state() {
    switch (settings_.start) {
        case Start::as_left: break;
        case Start::power_cycle: power_up(); break;
        case Start::asleep: state_.asleep = 1; break;
        case Start::xip_dual: state_.continuous_read = commands_.contains(0xBB) ? 0xBB : 0; break;
        case Start::xip_quad: state_.continuous_read = commands_.contains(0xEB) ? 0xEB : 0; break;
        case Start::qpi:
            state_.qpi = 1;
            if (!part_.qpi) add_simple(0xFF, [this] { state_.qpi = 0; });
            break;
        case Start::addr4: state_.four_byte_mode = 1; break;
        case Start::bank1: state_.bank = part_.addressing.bank ? 1 : 0; break;
        case Start::otp: state_.otp_mode = 1; break;
        case Start::wrap: state_.wrap_bytes = 32; break;
        case Start::suspended:
            state_.suspended = part_.suspend ? 1 : 0;
            state_.busy_ns = part_.program_time.typical.count();
            break;
        case Start::busy:
            busy_until_ = part_.chip_erase ? part_.chip_erase->time.typical : part_.program_time.worst;
            break;
    }
}

void Chip::power_up() {
    const StatusLayout& layout = part_.status;
    const bool stays_locked =
        layout.lock_down == LockDown::stored_for_good ||
        (layout.lock_down == LockDown::pair && (stored_status() & layout.mask("SRP0")) != 0);
    if (!stays_locked) storage_.set_stored_status(stored_status() & ~layout.mask("SRP1"));
    storage_.set_status(0);
    reset();
}

// A lock-down outlasts a reset.
void Chip::reset() {
    const StatusLayout& layout = part_.status;
    storage_.set_status(stored_status() |
                        (status_in_force() & (layout.mask("SRP1") | layout.mask("FREEZE"))));
    state_.continuous_read = state_.wrap_bytes = state_.bank = state_.asleep = state_.qpi = 0;
    state_.suspended = state_.write_enabled = state_.otp_mode = 0;
    state_.busy_ns = state_.suspendable = 0;
    state_.four_byte_mode = (stored_status() & layout.mask("ADP")) != 0 ? 1 : 0;
    state_.unlocked = {};
    write_enabled_ = false;
    busy_until_ = {};
    errors_ = 0;
    next_word_.reset();
}

void Chip::swap_for_new() {
    std::ranges::fill(storage_.cells(), 0xFF);
    storage_.renew_state(part_.status.factory);
    power_up();
}

const Chip::Command* Chip::accept(std::uint8_t opcode, Hertz clock) {
    previous_opcode_ = std::exchange(opcode_, opcode);
    const auto& table =
        state_.otp_mode != 0 && otp_mode_commands_.contains(opcode) ? otp_mode_commands_ : commands_;
    const auto found = table.find(opcode);
    if (found == table.end() || now_ < deaf_until_ || (state_.asleep != 0 && opcode != 0xAB)) return nullptr;
    const Command& command = found->second;
    if (busy() && !command.while_busy) return nullptr;
    if (std::exchange(state_.asleep, 0) != 0) deaf_until_ = now_ + part_.wake_time.value_or(Duration{});
    if (data_lanes(command.io) == Lanes::four && !quad_enabled())
        throw violation(fmt::format("{:02X}h while QE is 0", opcode));
    check_clock(opcode, command, clock);
    return &command;
}

void Chip::check_clock(std::uint8_t opcode, const Command& command, Hertz clock) const {
    if (clock > (command.max_clock != 0 ? command.max_clock : part_.max_clock))
        throw violation(fmt::format("{:02X}h at {}", opcode, format_frequency(clock)));
}

void Chip::take_mode_bits(std::uint8_t opcode, std::uint8_t mode) {
    state_.continuous_read =
        part_.continuous_read_mode && (mode & 0x30) == (*part_.continuous_read_mode & 0x30) ? opcode : 0;
}

unsigned Chip::address_bytes(const Command& command) const {
    return command.follows_address_mode && (state_.four_byte_mode != 0 || part_.addressing.always_four_bytes)
               ? 4
               : command.address_bytes;
}

bool Chip::quad_enabled() const {
    return part_.quad_enable && (status_in_force() & *part_.quad_enable) == *part_.quad_enable;
}

std::uint64_t Chip::full_address(std::uint64_t address) {
    const bool banked = address_bytes(commands_.at(opcode_)) == 3;
    if (state_.four_byte_mode != 0 && part_.addressing.bank && part_.addressing.bank->follows_address)
        state_.bank = static_cast<std::uint8_t>(address % part_.size >> 24);
    const std::uint64_t die_size = part_.size / part_.dies;
    return die_ * die_size + (address + (banked ? std::uint64_t{state_.bank} << 24 : 0)) % die_size;
}

std::uint8_t& Chip::cell(std::uint64_t address) {
    return storage_.cells()[address & (storage_.cells().size() - 1)];
}

bool Chip::is_protected(Range range) const {
    const bool wps = (status_in_force() & part_.status.mask("WPS")) != 0;
    if (wps || part_.starts_locked()) return locks_.any(range);
    // A row that no table has protects everything.
    const auto by_table =
        part_.protection ? protected_range(*part_.protection, status_in_force()) : std::nullopt;
    const StatusWord level = part_.protection ? part_.protection->level_mask : usual_bp_bits;
    return overlaps(range, by_table.value_or((status_in_force() & level) != 0 ? part_.whole() : Range{}));
}

bool Chip::may_change(Range range) {
    if (!std::exchange(write_enabled_, false) || state_.suspended != 0) return false;
    const bool barred = is_protected(range);
    if (barred) report_failure();
    return !barred;
}

std::uint64_t Chip::landing(std::uint64_t address) const {
    return operations_ + 1 == settings_.stray ? address ^ part_.size / 2 : address;
}

void Chip::report_failure() {
    errors_ = std::bit_floor(part_.readiness.error_mask);
}

void Chip::work(Timing time, const std::function<void(bool)>& change) {
    const double spread = std::uniform_real_distribution(-settings_.jitter, settings_.jitter)(random_);
    const bool is_short = time.worst < std::chrono::milliseconds(20);
    const bool slow = settings_.slow > 0 && is_short && std::bernoulli_distribution(settings_.slow)(random_);
    ++operations_;
    state_.suspendable = 0;
    busy_until_ = operations_ == settings_.hang ? Duration::max()
                  : slow                        ? now_ + time.worst
                         : now_ + std::min(time.worst, scaled(time.typical, settings_.pace * (1 + spread)));
    change(operations_ != settings_.cut);
    if (operations_ == settings_.signal_at) std::raise(static_cast<int>(settings_.signal.value_or(SIGINT)));
    if (operations_ != settings_.cut) return;
    power_up();
    throw Error(Failure::adapter, "the simulated adapter lost its power", "run the same command again");
}

void Chip::program(std::uint64_t address, ByteView data) {
    if (data.empty() || !may_change({align_down(address, part_.page_size), part_.page_size})) return;
    if (part_.program_style != ProgramStyle::page && data.size() > (next_word_ ? 2U : 1U))
        throw violation("a page program, which this part lacks");
    for (const Range unit : part_.ecc_unit == 0
                                ? Ranges{}
                                : split(widen({address, data.size()}, part_.ecc_unit), part_.ecc_unit)) {
        const bool blank = std::all_of(&cell(unit.offset), &cell(unit.offset) + unit.length,
                                       [](std::uint8_t byte) { return byte == 0xFF; });
        if (!programmed_units_.insert(unit.offset).second || !blank)
            throw violation("an ECC unit is programmed twice");
    }
    if (settings_.stuck && contains({address, data.size()}, {*settings_.stuck, 1})) report_failure();
    work(part_.program_time, [&](bool whole) {
        for (std::size_t n = 0; n < (whole ? data.size() : data.size() / 2); ++n) {
            const std::uint64_t at = align_down(address, part_.page_size) + (address + n) % part_.page_size;
            cell(at) &= data[n] | (at == settings_.stuck ? 1 : 0);
        }
    });
    state_.suspendable = 1;
    if (address % part_.page_size + data.size() > part_.page_size)
        throw violation("a program wraps round its page");
}

void Chip::erase(Range range, Timing time) {
    if (range.empty() || !may_change(range)) return;
    programmed_units_.erase(programmed_units_.lower_bound(range.offset),
                            programmed_units_.lower_bound(range.end()));
    work(time, [&](bool whole) {
        for (auto at = range.offset; at < range.end(); ++at) {
            cell(at) |= whole ? 0xFF : static_cast<std::uint8_t>(random_());
            if (at == settings_.stuck_low) cell(at) &= 0xFE;
        }
    });
    state_.suspendable = range != part_.whole() ? 1 : 0;
}

}  // namespace flashtool::sim
