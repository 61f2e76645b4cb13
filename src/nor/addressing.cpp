#include "nor/addressing.hpp"

#include <fmt/core.h>

#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t three_byte_reach = 16 * MiB;

bool has_four_byte_opcodes(const Part& part) {
    const auto plain_twin = [](const auto& each) { return each.mode == IoMode::single && each.opcode4; };
    return std::ranges::any_of(part.reads, plain_twin) && std::ranges::any_of(part.programs, plain_twin) &&
           (part.erases.empty() || part.erases.front().opcode4);
}

}  // namespace

AddressSpace::AddressSpace(Flash& flash)
    : flash_(flash), die_size_(flash.part().size / flash.part().dies), window_(die_size_) {
    const Part& part = flash.part();
    const Addressing& addressing = part.addressing;
    if (addressing.always_four_bytes) {
        method_ = Method::four_bytes;
        return;
    }
    if (die_size_ <= three_byte_reach) return;

    found_in_four_byte_mode_ = flash.address_bytes() == 4;
    if (addressing.bank) found_bank_ = flash.link().agreed({query(addressing.bank->read, 1)}).front();
    if (has_four_byte_opcodes(part)) {
        method_ = Method::opcodes;
    } else if (addressing.mode && part.dies == 1) {
        method_ = Method::mode;
        set_mode(true);
    } else {
        method_ = addressing.bank && part.dies == 1 ? Method::bank : Method::three_bytes;
        window_ = three_byte_reach;
    }
}

AddressSpace::~AddressSpace() {
    try {
        restore();
    } catch (const std::exception& error) {
        flash_.monitor().detail(fmt::format("the address mode was not restored: {}", error.what()));
    }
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

void AddressSpace::select(std::uint64_t address, Batch& batch) {
    if (method_ == Method::three_bytes && address % die_size_ >= three_byte_reach) {
        throw Error(Failure::refused,
                    fmt::format("how the {} is addressed above 16 MiB is not known", flash_.part().name),
                    "stay below 16 MiB, or describe the part in a --chipdb file");
    }
    const std::uint64_t index = address / window_;
    if (selected_ == index) return;
    selected_ = index;
    if (flash_.part().dies > 1) {
        batch.push_back(command(select_die, {static_cast<std::uint8_t>(address / die_size_)}));
    }
    if (method_ == Method::bank) set_bank(static_cast<std::uint8_t>(index), batch);
}

void AddressSpace::select(std::uint64_t address) {
    Batch batch;
    select(address, batch);
    if (!batch.empty()) flash_.bus().run(batch);
}

void AddressSpace::set_bank(std::uint8_t bank, Batch& batch) const {
    const BankRegister& bank_register = flash_.part().addressing.bank.value();
    if (bank_register.needs_write_enable) batch.push_back(command(opcode::write_enable));
    batch.push_back(command(bank_register.write, {bank}));
    if (bank_register.needs_write_enable) batch.push_back(command(opcode::write_disable));
}

void AddressSpace::set_mode(bool four_bytes) {
    const FourByteMode& mode = flash_.part().addressing.mode.value();
    Batch batch{command(four_bytes ? mode.enter : mode.exit)};
    if (mode.needs_write_enable)
        batch = {command(opcode::write_enable), batch.front(), command(opcode::write_disable)};
    flash_.bus().run(batch);
    mode_changed_ = four_bytes != found_in_four_byte_mode_;
    if (flash_.part().status.mask("ADS") != 0 && (flash_.address_bytes() == 4) != four_bytes) {
        throw Error(Failure::chip, "the chip did not change its address mode",
                    "it may not be the part that it claims to be; name the right one with --chip");
    }
}

void AddressSpace::in_four_byte_mode(const std::function<void()>& work) {
    if (method_ != Method::opcodes || !flash_.part().addressing.mode) return work();
    set_mode(true);
    work();
    set_mode(found_in_four_byte_mode_);
}

void AddressSpace::restore() {
    if (mode_changed_) set_mode(found_in_four_byte_mode_);
    if (flash_.part().dies > 1 && selected_) select(0);
    selected_.reset();
    // On the W25Q256FV, four-byte addresses overwrite the bank register too.
    const auto bank = std::exchange(found_bank_, std::nullopt);
    if (bank &&
        flash_.link().agreed({query(flash_.part().addressing.bank.value().read, 1)}).front() != *bank) {
        Batch batch;
        set_bank(*bank, batch);
        flash_.bus().run(batch);
    }
}

}  // namespace flashtool
