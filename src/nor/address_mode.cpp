#include "nor/address_mode.hpp"

#include "base/attempt.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

bool has_two_modes(const Part& part) {
    const Addressing& addressing = part.addressing;
    return !addressing.always_four_bytes &&
           (addressing.mode || (addressing.bank && addressing.bank->mode_mask != 0) ||
            part.status.mask("ADS") != 0);
}

std::optional<std::uint8_t> read_bank(Flash& flash) {
    const Part& part = flash.part();
    const auto& bank = part.addressing.bank;
    if (!bank || (part.size / part.dies <= 16 * MiB && bank->mode_mask == 0)) return std::nullopt;
    const std::uint8_t value = flash.link().agreed({query(bank->read, 1)}).front();
    return value != 0xFF ? std::optional(value) : std::nullopt;
}

// In three-byte mode the last of four address bytes selects nothing. Blank flash gives no answer.
std::optional<bool> mode_shown_by_contents(Flash& flash) {
    const std::uint64_t length = std::min<std::uint64_t>(64, flash.bus().facts().max_data);
    const auto read_at = [&](std::uint64_t address) {
        Op op = read_op(flash.part().reads.front(), {address, length});
        op.address_bytes = 4;
        return flash.link().agreed({op});
    };
    const Bytes first = read_at(0);
    if (first != read_at(1)) return true;
    return all_are(first, first.front()) ? std::nullopt : std::optional(false);
}

std::optional<bool> shown_mode(Flash& flash, std::optional<std::uint8_t> bank) {
    const Part& part = flash.part();
    if (bank && part.addressing.bank.value().mode_mask != 0)
        return (*bank & part.addressing.bank.value().mode_mask) != 0;
    if (const StatusWord ads = part.status.mask("ADS"); ads != 0) {
        const StatusWord status = flash.read_status();
        if (StatusLayout::answered(ads, status) != 0) return (status & ads) != 0;
    }
    return mode_shown_by_contents(flash);
}

}  // namespace

AddressState read_address_state(Flash& flash) {
    AddressState state{flash.part().addressing.always_four_bytes, read_bank(flash)};
    if (!has_two_modes(flash.part())) return state;
    const auto shown = shown_mode(flash, state.bank);
    if (!shown && !flash.told_four_bytes().has_value()) set_four_byte_mode(flash, false);
    state.four_bytes = shown.value_or(flash.told_four_bytes().value_or(false));
    return state;
}

Batch mode_change(const FourByteMode& mode, bool four_bytes) {
    const Op change = command(four_bytes ? mode.enter : mode.exit);
    return mode.needs_write_enable ? write_enabled(change) : Batch{change};
}

Batch bank_write(const BankRegister& bank, std::uint8_t value) {
    const Op write = command(bank.write, {value});
    return bank.needs_write_enable ? write_enabled(write) : Batch{write};
}

bool set_four_byte_mode(Flash& flash, bool four_bytes) {
    const Addressing& addressing = flash.part().addressing;
    if (const auto& mode = addressing.mode) {
        // Unless it is known and put back, a bank register that follows addresses must end up at 0.
        if (!four_bytes && flash.told_four_bytes() == true && !addressing.bank) mode_shown_by_contents(flash);
        flash.link().send_until_heard(mode_change(*mode, four_bytes));
    } else if (const auto bank = read_bank(flash)) {
        const std::uint8_t mask = addressing.bank.value().mode_mask;
        flash.link().send_until_heard(
            bank_write(addressing.bank.value(), four_bytes ? *bank | mask : *bank & ~mask));
    }
    flash.note_address_mode(four_bytes);
    return shown_mode(flash, read_bank(flash)).value_or(four_bytes) == four_bytes;
}

void set_address_state(Flash& flash, const AddressState& state) {
    const AddressState now = read_address_state(flash);
    if (now == state) return;
    bool followed = now.four_bytes == state.four_bytes || set_four_byte_mode(flash, state.four_bytes);
    if (state.bank && read_bank(flash) != state.bank) {
        flash.link().send_until_heard(bank_write(flash.part().addressing.bank.value(), *state.bank));
        followed = followed && read_bank(flash) == state.bank;
    }
    if (followed) return;
    flash.link().confirm_chip();
    throw Error(Failure::chip, "the chip did not change its address mode or bank",
                "it may not be the part that it claims to be; check its marking");
}

void with_plain_addresses(Flash& flash, const std::function<void()>& work) {
    if (!has_two_modes(flash.part()) && !flash.part().addressing.bank) return work();
    const AddressState found = read_address_state(flash);
    const AddressState plain{flash.part().addressing.always_four_bytes,
                             found.bank ? std::optional<std::uint8_t>(0) : std::nullopt};
    if (found == plain) return work();
    with_cleanup(
        [&] {
            set_address_state(flash, plain);
            work();
        },
        [&] { set_address_state(flash, found); });
}

}  // namespace flashtool
