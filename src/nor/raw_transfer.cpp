#include "nor/raw_transfer.hpp"

#include <fmt/format.h>

#include <array>

#include "base/attempt.hpp"
#include "base/units.hpp"
#include "chip/defaults.hpp"

namespace flashtool {
namespace {

constexpr Duration longest_raw_wait = std::chrono::seconds(10);

// On some part, each of these writes a register or OTP, or sets a lock, a password or a stored block lock.
constexpr std::array<std::uint8_t, 18> risky_with_data{0x01, 0x11, 0x31, 0x3E, 0x71, 0x42, 0x62, 0x9B, 0xA5,
                                                       0xB1, 0x2F, 0x2C, 0x28, 0xE3, 0xE8, 0xFD, 0x43, 0xC3};
constexpr std::array<std::uint8_t, 3> risky_alone{0x2F, 0x68, 0x85};
// After these, an ordinary program or status write reaches OTP and its locks.
constexpr std::array<std::uint8_t, 2> otp_modes{0xB1, 0x3A};
constexpr std::array<std::uint8_t, 2> otp_exits{0xC1, 0x04};
constexpr std::array<std::uint8_t, 4> plain_reads{0x03, 0x0B, 0x05, 0x2B};
// Other parts read with these.
constexpr std::array<std::uint8_t, 3> also_reads{0xE3, 0xE8, 0x43};

bool is_among(ByteView codes, const Op& op) {
    return std::ranges::count(codes, op.opcode.value()) != 0;
}

// A batch may enter an OTP mode if it only reads there, and leaves it again.
bool only_looks_at_otp(const Batch& batch) {
    const auto is_harmless = [](const Op& op) {
        return is_among(plain_reads, op) || is_among(otp_exits, op) ||
               (is_among(otp_modes, op) && op.out.empty());
    };
    return std::ranges::all_of(batch, is_harmless) && is_among(otp_exits, batch.back());
}

// While a command receives, MOSI goes on clocking bytes in.
bool is_risky(const Op& op, const Batch& batch) {
    if (op.out.empty() && is_among(risky_alone, op)) return true;
    if (op.out.empty() && op.in == 0) return is_among(otp_modes, op) && !only_looks_at_otp(batch);
    return is_among(risky_with_data, op) && (op.in == 0 || !is_among(also_reads, op));
}

// The register that a command starts to write at.
std::optional<unsigned> first_register(const StatusLayout& layout, const Op& op) {
    if (op.opcode == opcode::write_status) return 0;
    const auto own = std::ranges::find(layout.registers, op.opcode, &StatusRegister::write_opcode);
    if (own != layout.registers.end()) return static_cast<unsigned>(own - layout.registers.begin());
    return op.opcode == 0x31 && layout.registers.size() > 1 && layout.registers[1].read_opcode == read_sr2
               ? std::optional(1U)
               : std::nullopt;
}

bool is_known_to_be_harmless(const Part& part, const Op& op) {
    const auto uses_it = [&](const ProgramCommand& each) {
        return each.opcode == op.opcode || each.opcode4 == op.opcode;
    };
    return std::ranges::any_of(part.programs, uses_it) ||
           (part.otp && part.otp->style.erase && op.opcode == part.otp->style.program) ||
           (part.block_locks == BlockLocks::lock_register && op.opcode == 0x42);
}

Error needs_permanent(const Phrase& cause) {
    return {Failure::refused, cause, permanent_hint()};
}

}  // namespace

Batch raw_batch(const Bus& bus, const std::vector<Transfer>& transfers) {
    Batch batch;
    for (const Transfer& each : transfers) {
        if (each.send.empty()) throw Error(Failure::usage, "a transfer has no opcode", "start it with one");
        if (each.wait > longest_raw_wait)
            throw Error(Failure::usage, "a wait may take 10 s at most", "wait between two commands instead");
        if (std::max(each.receive, each.send.size() - 1) > bus.facts().max_data) {
            throw Error(Failure::usage,
                        fmt::format("one transaction on {} carries {} at most", bus.facts().name,
                                    format_size(bus.facts().max_data)),
                        "split it");
        }
        batch.push_back({.opcode = each.send.front(),
                         .out = {each.send.begin() + 1, each.send.end()},
                         .in = each.receive,
                         .changes_chip = true,  // Even a command that receives may program.
                         .wait = each.wait});
    }
    return batch;
}

void refuse_irreversible(const Batch& batch, const std::function<Flash&()>& identify) {
    Batch risky;
    std::ranges::copy_if(batch, std::back_inserter(risky), [&](const Op& op) { return is_risky(op, batch); });
    if (risky.empty()) return;
    StatusWord before = 0;
    if (const auto error = attempt([&] { before = identify().read_status(); })) {
        if (error->failure() == Failure::adapter || error->failure() == Failure::cancelled) error->rethrow();
        throw needs_permanent(
            phrase("{}h may set a lock for good, and the chip cannot be identified to tell ({})",
                   format_hex(Bytes{risky.front().opcode.value()}), error->cause()));
    }
    const Part& part = identify().part();
    const StatusLayout& layout = part.status;
    StatusWord set = 0;
    for (const Op& op : risky) {
        if (is_known_to_be_harmless(part, op)) continue;
        const auto first = first_register(layout, op);

        Bytes sent = op.out;
        sent.resize(sent.size() + std::min(op.in, sizeof(StatusWord)), 0xFF);
        if (!first || *first + sent.size() > sizeof(StatusWord))
            throw needs_permanent(fmt::format("{:02X}h may do what can never be undone on the {}",
                                              op.opcode.value(), part.name));
        for (unsigned n = 0; n < sent.size(); ++n) set |= StatusWord{sent[n]} << 8 * (*first + n);
        // A volatile copy may hide a stored SRP0, unless the same command writes that too.
        if (*first != 0 && layout.has_volatile_write && (set & layout.mask("SRP1")) != 0)
            set |= layout.mask("SRP0");
    }
    if (const StatusWord bits = irreversible_bits(layout, before, before | set); bits != 0)
        throw needs_permanent(bit_names(layout, bits) + " can never be cleared once set");
    const StatusWord unknown = set & ~before & ~layout.named_bits() & ~register_bits(0);
    if (unknown != 0 && part.origin == Origin::tables)
        throw needs_permanent(bit_names(layout, unknown) +
                              " is not known, so it may be a bit that can never be cleared");
}

TransferReport run_raw(Bus& bus, const Batch& batch, std::optional<Hertz> clock) {
    TransferReport report{.clock = bus.set_clock(clock.value_or(bus.facts().gentle_clock()))};
    bus.limit_command_clock(report.clock);
    const Bytes replies = bus.run(batch);
    auto next = replies.begin();
    for (const Op& op : batch) {
        const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(op.in));
        report.replies.emplace_back(first, next);
    }
    return report;
}

}  // namespace flashtool
