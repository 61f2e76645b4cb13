#include "nor/addressing.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t three_byte_reach = 16 * MiB;

Error mode_refused() {
    return {Failure::chip, "the chip did not enter four-byte mode",
            "it may not be the part that it claims to be; check its marking"};
}

}  // namespace

AddressSpace::AddressSpace(Flash& flash, std::function<void(const AddressState&)> before_change)
    : flash_(flash),
      die_size_(flash.part().size / flash.part().dies),
      window_(die_size_),
      before_change_(std::move(before_change)) {
    require(flash.part(), Feature::addressing);
    found_ = read_address_state(flash);
    try {
        method_ = take_control();
    } catch (const Error&) {
        attempt([&] { restore(); });
        throw;
    }
}

AddressSpace::Method AddressSpace::take_control() {
    const Part& part = flash_.part();
    if (die_size_ <= three_byte_reach || part.addressing.always_four_bytes)
        return found_.four_bytes ? Method::four_bytes : Method::three_bytes;
    if (has_four_byte_opcodes(part)) return Method::opcodes;
    announce_change();
    if (part.addressing.mode) {
        if (set_four_byte_mode(flash_, true)) return Method::four_bytes;
        set_four_byte_mode(flash_, false);
    }
    if (!found_.bank) throw mode_refused();
    // Both values, so that the register is seen to work before any address rests on it.
    for (const std::uint8_t bank : Bytes{1, 0}) set_address_state(flash_, {false, bank});
    window_ = three_byte_reach;
    return Method::bank;
}

AddressSpace::~AddressSpace() {
    if (const auto error = attempt([&] { restore(); }))
        flash_.monitor().detail(fmt::format("the address mode was not restored: {}", error->what()));
}

bool AddressSpace::allows(std::optional<std::uint8_t> opcode4) const {
    return method_ != Method::opcodes || opcode4;
}

Op AddressSpace::place(Op op, std::optional<std::uint8_t> opcode4) const {
    op.address = static_cast<std::uint32_t>(op.address % window_);
    op.address_bytes = method_ == Method::three_bytes || method_ == Method::bank ? 3 : 4;
    if (method_ == Method::opcodes && opcode4) op.opcode = opcode4;
    return op;
}

void AddressSpace::announce_change() {
    if (const auto tell = std::exchange(before_change_, {})) tell(found_);
}

Batch AddressSpace::selection(std::uint64_t address) {
    const Addressing& addressing = flash_.part().addressing;
    const auto index = static_cast<std::uint8_t>(address / window_);
    if (flash_.part().dies > 1) {
        on_later_die_ = on_later_die_ || index != 0;
        return {command(select_die, {index})};
    }
    if (method_ == Method::bank) return bank_write(addressing.bank.value(), index);
    return method_ == Method::four_bytes && addressing.mode ? mode_change(*addressing.mode, true) : Batch{};
}

void AddressSpace::select(std::uint64_t address) {
    flash_.link().send_until_heard(selection(address));
}

void AddressSpace::without_twins(const std::function<void()>& work) {
    if (method_ != Method::opcodes) return work();
    announce_change();
    with_cleanup(
        [&] {
            if (!set_four_byte_mode(flash_, true)) throw mode_refused();
            work();
        },
        [&] { set_four_byte_mode(flash_, found_.four_bytes); });
}

void AddressSpace::restore() {
    if (std::exchange(restored_, true)) return;
    if (on_later_die_) select(0);
    if (die_size_ > three_byte_reach) set_address_state(flash_, found_);
}

}  // namespace flashtool
