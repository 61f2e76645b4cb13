#include "chip/file/emit.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "chip/file/behaviours.hpp"

namespace flashtool {
namespace {

std::string toml_string(std::string_view text) {
    std::string out = "\"";
    for (const char letter : text) {
        const bool special =
            letter == '"' || letter == '\\' || std::iscntrl(static_cast<unsigned char>(letter)) != 0;
        out += special ? fmt::format("\\u{:04X}", static_cast<int>(letter)) : std::string(1, letter);
    }
    return out + "\"";
}

template <typename Items, typename Format>
std::string toml_list(const Items& items, Format format, bool one_a_line = false) {
    const std::vector<std::string> texts = transformed(items, format);
    return one_a_line && !texts.empty() ? "[\n  " + join(texts, ",\n  ") + ",\n]" : "[" + join(texts) + "]";
}

std::string hex_byte(std::uint8_t byte) {
    return fmt::format("0x{:02X}", byte);
}
std::string hex_string(const Bytes& bytes) {
    return toml_string(format_hex(bytes));
}
std::string timing_text(Timing time) {
    return fmt::format(R"(["{}", "{}"])", format_duration(time.typical), format_duration(time.worst));
}
template <typename Command>
std::string opcodes_text(const Command& command) {
    return "opcode = " + hex_byte(command.opcode) +
           (command.opcode4 ? ", opcode4 = " + hex_byte(*command.opcode4) : "");
}

std::string read_text(const ReadCommand& read) {
    return fmt::format(
        R"({{ io = "{}", {}, mode_clocks = {}, dummy_clocks = {}{}{} }})", to_string(read.mode),
        opcodes_text(read), read.mode_clocks, read.dummy_clocks, read.alignment > 1 ? ", word = true" : "",
        read.max_clock ? ", max_clock = " + toml_string(format_frequency(*read.max_clock)) : "");
}

std::string program_text(const ProgramCommand& program) {
    return fmt::format(R"({{ io = "{}", {} }})", to_string(program.mode), opcodes_text(program));
}

std::string erase_text(const EraseCommand& erase) {
    const auto region = [](Range range) {
        return fmt::format("{{ offset = {:#x}, length = {:#x} }}", range.offset, range.length);
    };
    return fmt::format("{{ size = {}, {}, time = {}{}{} }}", erase.size, opcodes_text(erase),
                       timing_text(erase.time), erase.needs_four_byte_mode ? ", four_byte_mode = true" : "",
                       erase.regions.empty() ? "" : ", regions = " + toml_list(erase.regions, region));
}

std::vector<StatusBit> bits_in(const StatusLayout& layout, StatusWord mask) {
    std::vector<StatusBit> bits;
    std::ranges::copy_if(layout.bits, std::back_inserter(bits),
                         [&](const StatusBit& bit) { return (bit.mask() & mask) != 0; });
    std::ranges::sort(bits, {}, &StatusBit::position);
    return bits;
}

class Emitter {
public:
    explicit Emitter(const Part& part) : part_(part) {}

    std::string emit() {
        text_ = fmt::format("version = 2\nvendor = {}\n\n[[part]]\n", toml_string(part_.vendor));
        identity();
        commands();
        status();
        if (part_.protection) protection(*part_.protection);
        modes();
        return text_;
    }

private:
    void key(std::string_view name, const std::string& value) {
        text_ += fmt::format("{} = {}\n", name, value);
    }
    [[nodiscard]] std::string names(StatusWord mask) const {
        return toml_list(bits_in(part_.status, mask),
                         [](const StatusBit& bit) { return toml_string(bit.name); });
    }

    void identity() {
        key("name", toml_string(part_.name));
        key("source", toml_string(part_.source));
        key("id", toml_list(part_.ids, hex_string));
        if (!part_.extended_ids.empty()) key("extended_id", toml_list(part_.extended_ids, hex_string));
        key("size", fmt::format("\"{}K\"", part_.size / KiB));
        key("page_size", std::to_string(part_.page_size));
        if (const auto& supply = part_.supply) {
            key("supply_mv", supply->is_nominal() ? std::to_string(supply->max_mv)
                                                  : fmt::format("[{}, {}]", supply->min_mv, supply->max_mv));
        }
        key("max_clock", toml_string(format_frequency(part_.max_clock)));
        if (const auto& id = part_.unique_id) {
            key("unique_id",
                fmt::format(
                    "{{ bytes = {}, opcode = {}, address_bytes = {}, address = {:#x}, dummy_clocks = {}, "
                    "skip = {}, in_otp = {}, only_if = {} }}",
                    id->bytes, hex_byte(id->opcode), id->address_bytes, id->address, id->dummy_clocks,
                    id->skip, id->in_otp, names(id->only_if)));
        }
    }

    void commands() {
        key("reads", toml_list(part_.reads, read_text, true));
        key("programs", toml_list(part_.programs, program_text));
        key("program_time", timing_text(part_.program_time));
        key("erases", toml_list(part_.erases, erase_text, true));
        if (const auto& erase = part_.chip_erase) {
            key("chip_erase", fmt::format("{{ opcodes = {}, time = {} }}",
                                          toml_list(erase->opcodes, hex_byte), timing_text(erase->time)));
        }
        if (!part_.write_refusal.empty()) key("refuse", toml_string(part_.write_refusal));
    }

    void status() {
        const StatusLayout& layout = part_.status;
        unsigned top = 0;
        const auto register_text = [&](const StatusRegister& each) {
            std::vector<std::string> bits(8, "-");
            for (const StatusBit& bit : bits_in(layout, StatusWord{0xFF} << top))
                bits.at(top + 7 - bit.position) =
                    bit.name + (bit.usual_name.empty() ? "" : "/" + bit.usual_name);
            top += 8;
            return fmt::format("{{ name = {}, read = {}, {}{}bits = {} }}", toml_string(each.name),
                               hex_byte(each.read_opcode),
                               each.write_opcode ? "write = " + hex_byte(*each.write_opcode) + ", " : "",
                               each.reply_byte != 0 ? fmt::format("byte = {}, ", each.reply_byte) : "",
                               toml_string(join(bits, " ")));
        };
        key("status.registers", toml_list(layout.registers, register_text, true));
        key("status.read_only", names(layout.mask(BitAccess::read_only)));
        key("status.one_time", names(layout.mask(BitAccess::one_time)));
        for (const auto& [name, mask] : {std::pair("short_write_clears", layout.short_write_clears),
                                         {"fixed", layout.fixed},
                                         {"volatile_bits", layout.volatile_bits},
                                         {"dummy_bits", layout.dummy_bits}}) {
            if (mask != 0) key(fmt::format("status.{}", name), names(mask));
        }
        for (const StatusBit& bit : layout.bits) {
            if (bit.set_opcode) key("status.set_by." + toml_string(bit.name), hex_byte(*bit.set_opcode));
        }
        key("status.joined",
            layout.form == WriteForm::as_stated ? std::to_string(layout.joined) : R"("unknown")");
        key("status.longest", std::to_string(layout.longest));
        static constexpr std::array lock_downs{"pair", "until-power-cycle", "stored-for-good"};
        key("status.lock_down", toml_string(lock_downs.at(static_cast<std::size_t>(layout.lock_down))));
        key("status.volatile", layout.has_volatile_write ? "true" : "false");
        key("status.factory", fmt::format("{:#x}", layout.factory));
        key("status_time", timing_text(layout.write_time));
        if (part_.quad_enable) key("quad_enable", names(*part_.quad_enable));
    }

    void protection(const Protection& table) {
        key("protection.bits", names(table.mask));
        if (table.rows.empty()) return key("protection.ranges", "[]");
        const std::vector<StatusBit> bits = bits_in(part_.status, table.mask);
        std::vector<std::string> ranges;
        for (unsigned index = 0; index < 1U << bits.size(); ++index) {
            StatusWord value = 0;
            for (std::size_t n = 0; n < bits.size(); ++n) value |= (index >> n & 1) != 0 ? bits[n].mask() : 0;
            const auto range = protected_range(table, value);
            ranges.push_back(!range           ? "unknown"
                             : range->empty() ? "none"
                                              : fmt::format("{} {}K", range->offset == 0 ? "bottom" : "top",
                                                            range->length / KiB));
        }
        key("protection.ranges", toml_list(ranges, toml_string));
    }

    [[nodiscard]] std::string lock_of(const OtpRegister& each) const {
        if (each.lock_in_mode != 0) return fmt::format("lock_bit = {}", std::countr_zero(each.lock_in_mode));
        if (!each.lock_in_otp) return "lock = " + names(each.lock);
        return fmt::format("lock_byte = {:#x}, lock_bit = {}", each.lock_in_otp->address,
                           std::countr_zero(each.lock_in_otp->mask));
    }

    void otp(const Otp& table) {
        key("otp.style", toml_string(table.style.name));
        key("otp.erasable", table.style.erase ? "true" : "false");
        key("otp.size", std::to_string(table.registers.front().range.length));
        key("otp.shared_erase", table.shared_erase ? "true" : "false");
        const auto register_text = [&](const OtpRegister& each) {
            return fmt::format("{{ number = {}, address = {:#x}, {} }}", each.number, each.range.offset,
                               lock_of(each));
        };
        key("otp.registers", toml_list(table.registers, register_text, true));
    }

    void modes() {
        if (const auto& mode = part_.addressing.mode) {
            key("four_byte_mode",
                fmt::format("{{ enter = {}, exit = {}, write_enable = {} }}", hex_byte(mode->enter),
                            hex_byte(mode->exit), mode->needs_write_enable));
        }
        if (const auto& bank = part_.addressing.bank) {
            key("bank_register",
                fmt::format("{{ read = {}, write = {}, write_enable = {}, follows_address = {}{} }}",
                            hex_byte(bank->read), hex_byte(bank->write), bank->needs_write_enable,
                            bank->follows_address,
                            bank->mode_mask != 0
                                ? fmt::format(", mode_bit = {}", std::countr_zero(bank->mode_mask))
                                : ""));
        }
        if (const auto& suspend = part_.suspend) {
            key("suspend", fmt::format(R"({{ opcodes = {}, resume = {}, bits = {}, latency = "{}" }})",
                                       toml_list(suspend->suspend_opcodes, hex_byte),
                                       toml_list(suspend->resume_opcodes, hex_byte), names(suspend->mask),
                                       format_duration(suspend->latency)));
        }
        if (const auto& qpi = part_.qpi)
            key("qpi", fmt::format("{{ enter = {}, exit = {} }}", hex_byte(qpi->enter), hex_byte(qpi->exit)));
        if (!part_.harmless_reads.empty()) key("harmless_reads", toml_list(part_.harmless_reads, hex_byte));
        if (part_.wake_time) key("wake_time", toml_string(format_duration(*part_.wake_time)));
        if (part_.reset_time) key("reset_time", toml_string(format_duration(*part_.reset_time)));
        if (part_.device_id) key("device_id", hex_byte(*part_.device_id));
        if (part_.continuous_read_mode) key("continuous_read_mode", hex_byte(*part_.continuous_read_mode));
        if (part_.otp && !part_.otp->registers.empty()) otp(*part_.otp);
        std::vector<std::string_view> shown;
        for (const Behaviour& behaviour : behaviours()) {
            if (behaviour.shown_by(part_)) shown.push_back(behaviour.name);
        }
        if (!shown.empty()) key("behaviours", toml_list(shown, toml_string));
    }

    const Part& part_;
    std::string text_;
};

}  // namespace

std::string emit_chip(const Part& part) {
    return Emitter(part).emit();
}

}  // namespace flashtool
