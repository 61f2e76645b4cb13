#include "nor/flash.hpp"

#include <fmt/format.h>

#include <bit>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"
#include "chip/jedec_id.hpp"
#include "chip/sfdp.hpp"
#include "nor/wake.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t proof_bytes = 8 * KiB;
constexpr Duration longest_proof_read = 100ms;
constexpr std::uint64_t probe_bytes = 32;
// A status of all ones is real only while a status write sets every bit, which never takes this long.
constexpr Duration longest_silence = 2s;

bool shows_suspended(const Part& part, StatusWord status) {
    return part.suspend && (status & StatusLayout::answered(part.suspend->mask, status)) != 0;
}

Op sfdp_op(Range range) {
    return read_op({.opcode = opcode::read_sfdp, .dummy_clocks = 8}, range);
}

}  // namespace

Flash::Flash(Bus& bus, const Database& database, const ChipOptions& options, const Monitor& monitor)
    : options_(options), link_(nor_link(bus, monitor, options.clock)) {
    wake_or_refuse_busy(link_, options.wake);
    monitor.stop_if_cancelled();
    Evidence evidence = gather_evidence();
    monitor.stop_if_cancelled();
    identity_ = identify(database, evidence, options.name);
    sfdp_ = std::move(evidence.sfdp);
    for (const Phrase& warning : identity_.warnings) monitor.warning(warning);
    if (options.wake) finish_suspended_work();
    leave_otp_mode();
    heed_dummy_bits();
    prove_clock(options.wake || !suspended());
}

Link nor_link(Bus& bus, const Monitor& monitor, std::optional<Hertz> fixed_clock) {
    return {bus, monitor, fixed_clock, {query(opcode::read_id, id_reply_bytes), jedec_id_in, shows_busy}};
}

void wake_or_refuse_busy(Link& link, bool may_wake) {
    if (may_wake) return wake(link);
    if (const auto status = busy_status(link.bus())) {
        throw Error(
            Failure::refused,
            fmt::format("the chip is busy with an erase or program (status {:02X}h)", *status),
            phrase("pause it with {}, or leave out {} to wait for it", Action::suspend, Setting::no_wake));
    }
}

Bytes read_chip_sfdp(Link& link) {
    // A part without SFDP leaves MISO floating, and noise there is no fault of the link. The IDs show that it
    // is not the clip that is off.
    const Op signature = sfdp_op({0, 4});
    const Bytes signatures =
        link.bus().run({signature, link.id_check(), signature, link.id_check(), signature});
    Bytes sfdp;
    if (as_text(signatures).find("SFDP") != std::string_view::npos) {
        sfdp = read_sfdp([&](Range range) {
            return link.agreed(transformed(split(range, link.bus().facts().max_data), sfdp_op));
        });
    } else if (const std::size_t id_bytes = link.id_check().in;
               !link.id_matches(ByteView(signatures).subspan(4, id_bytes)) &&
               !link.id_matches(ByteView(signatures).subspan(8 + id_bytes, id_bytes))) {
        throw LostContact();
    }
    return sfdp;
}

Evidence Flash::gather_evidence() {
    Evidence evidence{.id = link_.find_chip()};
    const Bytes replies = bus().run(Batch(3, query(opcode::read_id, id_reply_bytes)));
    // Past their ID some parts leave MISO floating, so these bytes are voted on, and need not agree.
    for (std::size_t at = evidence.id.size(); at < id_reply_bytes; ++at) {
        evidence.extended_id.push_back(
            majority(Bytes{replies[at], replies[at + id_reply_bytes], replies[at + 2 * id_reply_bytes]}));
    }
    evidence.sfdp = read_chip_sfdp(link_);
    const auto answered = [&](std::size_t n) {
        return link_.id_matches(ByteView(replies).subspan(n * id_reply_bytes, evidence.id.size()));
    };
    if (!answered(1) && !(answered(0) && answered(2))) throw LostContact();
    evidence.detect = [this](const DetectionCommand& detection) {
        const Op op{.opcode = detection.opcode,
                    .address_bytes = detection.address_bytes.value_or(detection.address >= 16 * MiB ? 4 : 3),
                    .address = detection.address,
                    .dummy_clocks = detection.dummy_clocks.value_or(8),
                    .in = 1};
        return link_.agreed({op}).front();
    };
    return evidence;
}

// A block whose erase is suspended may read differently each time.
void Flash::prove_clock(bool array_readable) {
    const ReadCommand& read = *std::ranges::find(part().reads, IoMode::single, &ReadCommand::mode);
    const auto read_start = [&](std::uint64_t length) {
        Op op = read_op(read, {0, std::min<std::uint64_t>(length, bus().facts().max_data)});
        // Works in either address mode: in three-byte mode, the spare clocks pass over a data byte.
        if (part().size > 16 * MiB || part().addressing != Addressing{}) op.address_bytes = 4;
        return op;
    };
    Batch probes{array_readable ? read_start(probe_bytes) : link_.id_check()};
    if (!sfdp_.empty()) probes.push_back(sfdp_op({0, std::min<std::uint64_t>(probe_bytes, sfdp_.size())}));
    const Hertz part_limit = part().max_clock != 0 ? part().max_clock : ~Hertz{0};
    const auto long_reads = [&](std::uint64_t length) {
        return array_readable ? Batch{read_start(length)} : Batch(length / 4, link_.id_check());
    };
    std::uint64_t length = proof_bytes;
    while (length > probe_bytes && bus().duration_of(long_reads(length)) > longest_proof_read) length /= 2;
    link_.prove_clock(std::min(part_limit, read.max_clock.value_or(part_limit)), probes, long_reads(length));
}

// In that mode, reads and programs of the array would reach the OTP.
void Flash::leave_otp_mode() {
    constexpr std::uint8_t macronix = 0xC2;
    const OtpStyle& makers_style = *std::ranges::find(otp_styles, "macronix", &OtpStyle::name);
    const auto mode = part().otp                               ? part().otp.value().style.mode
                      : identity_.jedec_id.front() == macronix ? makers_style.mode
                                                               : std::nullopt;
    if (mode) link_.send_until_heard({command(mode->exit)});
}

// Other software may have changed the dummy clocks, and a fast read would then give shifted bits.
void Flash::heed_dummy_bits() {
    Part& part = identity_.part;
    if (part.status.dummy_bits == 0) return;
    const StatusWord status = read_status();
    const StatusWord changed =
        (status ^ part.status.factory) & StatusLayout::answered(part.status.dummy_bits, status);
    if (changed == 0) return;
    const auto plain = std::ranges::find(part.reads, plain_read.opcode, &ReadCommand::opcode);
    part.reads = {plain != part.reads.end() ? *plain : plain_read};
    part.read_restriction = fmt::format("the dummy clocks are not the usual ones ({}), so only 03h is used",
                                        bit_names(part.status, changed));
    monitor().detail(part.read_restriction);
}

std::uint64_t Flash::longest_program() {
    constexpr std::size_t opcode_and_address_bytes = 5;
    return std::bit_floor(bus().facts().max_send - opcode_and_address_bytes);
}

StatusWord Flash::read_status() {
    const std::vector<StatusRegister>& registers = part().status.registers;
    Batch reads;
    for (const StatusRegister& each : registers)
        reads.push_back(query(each.read_opcode, each.reply_byte + 1));
    Bytes replies;
    // Each read opcode is one bit from the one that writes its register.
    link_.with_safe_commands([&] { replies = link_.agreed(reads, true); });
    StatusWord status = 0;
    for (std::size_t n = 0, end = 0; n < registers.size(); ++n)
        status |= StatusWord{replies[(end += reads[n].in) - 1]} << (8 * n);
    return status;
}

// A register that the chip lacks reads as all ones, or as zeros, which no write can lose.
void Flash::look_for_second_register(bool was_seen) {
    StatusLayout& layout = identity_.part.status;
    if (layout.form != WriteForm::look_for_sr2) return;
    const std::uint8_t value = link_.agreed({query(read_sr2, 1)}).front();
    if ((value == 0x00 && !was_seen) || value == 0xFF) {
        layout.form =
            value == 0xFF && layout.short_write_clears != 0 ? WriteForm::unknown : WriteForm::as_stated;
        return;
    }
    if (layout.registers.size() == 1) layout.registers.push_back({"SR2", read_sr2});
    layout.form = WriteForm::two_bytes_or_one;
    layout.joined = layout.longest = 2;
}

bool Flash::suspended() {
    const auto& suspend = part().suspend;
    return suspend && suspend->mask != 0 && shows_suspended(part(), read_status());
}

void Flash::withhold(std::uint8_t code) {
    Part& part = identity_.part;
    std::erase_if(part.programs, [&](const ProgramCommand& each) { return each.opcode == code; });
    std::erase_if(part.erases, [&](const EraseCommand& each) { return each.opcode == code; });
    if (!part.chip_erase) return;
    std::erase(part.chip_erase->opcodes, code);
    if (part.chip_erase->opcodes.empty()) part.chip_erase.reset();
}

void Flash::finish_suspended_work() {
    const Timing time = part().erases.empty() ? part().program_time : part().erases.back().time;
    // A program can be suspended inside a suspended erase.
    for (int level = 0; level < 2 && suspended(); ++level) {
        monitor().notice("an earlier erase or program is suspended; letting it finish");
        bus().run({{.opcode = part().suspend.value().resume_opcodes.front(), .wait = 10us}});
        wait_ready(time, "the resumed operation",
                   [&](Duration waited) { monitor().progress(Phase::wait, waited / 1ms, 0); });
    }
}

void Flash::require_voltage() const {
    const auto& supply = part().supply;
    const double mv = options_.voltage * 1000;
    if (!supply || (mv > supply->lowest_mv() - 1.0 && mv < supply->highest_mv() + 1.0)) return;
    const bool may_destroy = supply->max_mv < 2500 && mv > supply->max_mv;
    Phrase hint =
        may_destroy
            ? phrase("disconnect it, since a higher voltage can destroy it; fit a level shifter and pass {}",
                     SettingUse{Setting::voltage, supply->max_mv < 1500 ? 1.2 : 1.8})
            : phrase("run the chip within its range, and give the level at its pins with {}",
                     Setting::voltage);
    if (!part().candidates.empty())
        hint += phrase("; or, if it is another part with this ID, name it with {}", Setting::chip);
    throw Error(Failure::refused,
                fmt::format("the {} runs on {}, but the adapter's I/O level is {:g} V", part().name,
                            to_string(*supply), options_.voltage),
                hint);
}

void Flash::require_idle() {
    const StatusWord status = read_status();
    if ((status & status_busy) != 0) give_up("its last command", Duration{});
    if ((status & status_write_enabled) != 0) bus().run({command(opcode::write_disable)});
    if (shows_suspended(part(), status))
        throw Error(Failure::refused, "an erase or program is suspended",
                    phrase("finish it with {}", Action::resume));
}

bool Flash::start(const Op& op, std::string_view what, const Batch& first) {
    Batch enable = first;
    enable.insert(enable.end(), {command(opcode::write_enable), status_poll(opcode::read_status, 3)});
    const auto is_enabled = [&] { return accepts_work(majority(bus().run(enable))); };
    bool went_busy = false;
    link_.with_safe_commands([&] {
        // One write enable may be misheard.
        for (int tries = 1; !is_enabled(); ++tries) {
            if (tries == 2) give_up(what, Duration{});
        }
        went_busy = shows_busy(bus().run({op, status_poll(opcode::read_status, 1)}).front());
    });
    return went_busy;
}

Bytes Flash::run_write_enabled(Batch batch) {
    batch.insert(batch.begin(), command(opcode::write_enable));
    Bytes replies;
    link_.with_safe_commands([&] { replies = bus().run(batch); });
    return replies;
}

void Flash::across_reset(StatusBits in_force, const std::function<void()>& work) {
    if (cleared_by_reset_) return work();  // The earlier ones are the original.
    cleared_by_reset_ = in_force;
    work();
    cleared_by_reset_.reset();
}

void Flash::return_to_idle() {
    link_.restore_clock();
    bool busy = false;
    link_.with_safe_commands([&] { busy = busy_status(bus()).has_value(); });
    if (busy)
        wait_ready(part().chip_erase ? part().chip_erase.value().time : default_erase_time(part().size),
                   "its last command");
    bus().run({command(opcode::write_disable)});
    leave_otp_mode();
}

// Where each command is a round trip, the host keeps the time.
std::uint8_t Flash::reading_after(Duration pause) {
    const Op readings = status_poll(part().readiness.opcode, 3);
    if (!bus().facts().waits_for_each_answer)
        return majority(
            ByteView(bus().run({status_poll(part().readiness.opcode, 1, pause), readings})).last(3));
    if (pause > bus().duration(readings)) bus().sleep(pause - bus().duration(readings));
    return majority(bus().run({readings}));
}

Flash::Wait Flash::wait_ready(Timing time, std::string_view what, const std::function<void(Duration)>& tick) {
    const Duration start = bus().now();
    bool saw_busy = false;
    for (Duration heard{}, waited{};;) {
        const std::uint8_t reading =
            reading_after(std::clamp<Duration>(std::max(time.typical, waited) / 128, 20us, 20ms));
        // Judged by the time before this reading, since the host may have been held up after it.
        const bool overdue = waited > deadline(time) || waited - heard > longest_silence;
        waited = bus().now() - start;

        check_error_bits(reading, what);
        if (is_ready(reading)) {
            const bool shows_latch = part().readiness.opcode == opcode::read_status;
            return {saw_busy, shows_latch ? (reading & status_write_enabled) != 0 : !saw_busy};
        }
        if (overdue) give_up(what, waited);
        if (reading != 0xFF) {
            heard = waited;
            saw_busy = true;
        }
        if (tick) tick(waited);
    }
}

Duration Flash::deadline(Timing time) {
    return 2 * time.worst + 50ms;
}

bool Flash::is_ready(std::uint8_t reading) const {
    return reading != 0xFF && (reading & part().readiness.mask) == part().readiness.ready;
}

void Flash::check_error_bits(std::uint8_t reading, std::string_view what) {
    const Readiness& readiness = part().readiness;
    if (readiness.error_opcode != readiness.opcode)
        reading = is_ready(reading) ? 0 : majority(bus().run({status_poll(readiness.error_opcode, 3)}));
    if (reading == 0xFF || (reading & readiness.error_mask) == 0) return;
    bus().run({command(readiness.clear_errors), command(opcode::write_disable)});
    throw Error(Failure::chip, fmt::format("the chip reports that {} failed (status {:02X}h)", what, reading),
                phrase("check its supply and {}, then try again; if it fails again, replace it",
                       Action::show_protection));
}

void Flash::give_up(std::string_view what, Duration waited) {
    const std::uint8_t status = majority(bus().run({status_poll(opcode::read_status, 3)}));
    if (status == 0xFF) throw LostContact();
    if (part().readiness.opcode == opcode::read_status) check_error_bits(status, what);
    if ((status & status_busy) != 0) {
        throw Error(Failure::chip,
                    fmt::format("the chip is still busy with {} after {}, longer than it can take", what,
                                format_duration(waited)),
                    "cycle its power and run the same command again; if it hangs again, check its supply or "
                    "replace it");
    }
    link_.confirm_chip();
    throw Error(Failure::chip, fmt::format("the chip does not accept {} (status {:02X}h)", what, status),
                "its supply may be too low for writing: measure it at the chip, then try again");
}

}  // namespace flashtool
