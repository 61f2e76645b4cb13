// A trace as a value change dump (IEEE 1364), for PulseView and GTKWave. Lines rest high, and SCK low.
#include <fmt/format.h>

#include <array>

#include "base/bytes.hpp"
#include "base/trace_marks.hpp"
#include "bus/trace.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Duration vcd_tick = 10ns;
// Each signal's code in the file is its index, as a letter.
constexpr std::array signal_names{"mosi", "miso", "io2", "io3", "sck", "cs"};
constexpr unsigned all_lanes = 0x0F;
constexpr unsigned sck_signal = 0x10;
constexpr unsigned cs_signal = 0x20;

class VcdFormat final : public TraceFormat {
public:
    [[nodiscard]] std::string header() const override {
        std::string text = std::string(vcd_trace_mark) + " 10 ns $end\n$scope module flash $end\n";
        for (unsigned n = 0; n < signal_names.size(); ++n)
            text += fmt::format("$var wire 1 {} {} $end\n", code_of(n), signal_names.at(n));
        text += "$upscope $end\n$enddefinitions $end\n#0";
        add_changes(~levels_, levels_, text);
        return text;
    }

    void add(const Transaction& transaction, std::string& text) override {
        const Op& op = transaction.op;
        half_clock_ = std::max<Duration>(vcd_tick, Duration(500ms) / transaction.clock);
        if (op.spread == Duration{}) return add_cycle(transaction, transaction.time, transaction.in, text);
        for (std::size_t n = 0; n < op.in; ++n) {
            const Duration time = op.spread * static_cast<std::int64_t>(n + 1) / std::ssize(transaction.in);
            add_cycle(transaction, transaction.time + time - 16 * 2 * half_clock_,
                      transaction.in.subspan(n, 1), text);
        }
    }

private:
    static char code_of(unsigned signal) { return static_cast<char>('A' + signal); }

    static void add_changes(unsigned before, unsigned after, std::string& text) {
        for (unsigned n = 0; n < signal_names.size(); ++n) {
            if (((before ^ after) >> n & 1) != 0)
                text.append({' ', (after >> n & 1) != 0 ? '1' : '0', code_of(n)});
        }
        text += '\n';
    }

    void step(unsigned levels, std::string& text) {
        time_ += half_clock_;
        text.append("#").append(std::to_string(time_ / vcd_tick));
        add_changes(std::exchange(levels_, levels), levels, text);
    }

    // Clocks past the end of `bytes` carry ones.
    void shift(ByteView bytes, std::size_t clocks, Lanes lanes, bool from_chip, std::string& text) {
        const unsigned first = lanes == Lanes::one && from_chip ? 1 : 0;
        const unsigned mask = (1U << width(lanes)) - 1;
        for (std::size_t bit = 0; bit < clocks * width(lanes); bit += width(lanes)) {
            const unsigned byte = bit / 8 < bytes.size() ? bytes[bit / 8] : 0xFF;
            const unsigned levels =
                (all_lanes & ~(mask << first)) | (byte >> (8 - width(lanes) - bit % 8) & mask) << first;
            step(levels, text);
            step(levels | sck_signal, text);
        }
    }

    void add_cycle(const Transaction& transaction, Duration time, ByteView in, std::string& text) {
        const Op& op = transaction.op;
        const auto whole = [&](ByteView bytes, Lanes lanes, bool from_chip, bool hidden) {
            shift(hidden ? ByteView{} : bytes, 8 * bytes.size() / width(lanes), lanes, from_chip, text);
        };
        Bytes address;
        append_big_endian(address, op.address, op.address_bytes);
        time_ = std::max(time_, time);
        step(all_lanes, text);
        if (op.opcode) whole({&*op.opcode, 1}, op.opcode_lanes, false, false);
        whole(address, op.address_lanes, false, false);
        shift({&op.mode, 1}, op.mode_clocks, op.address_lanes, false, text);
        shift({}, op.dummy_clocks, Lanes::one, false, text);
        whole(op.out, op.data_lanes, false, transaction.hidden);
        whole(in, op.data_lanes, true, transaction.hidden);
        step(levels_ & ~sck_signal, text);
        step(all_lanes | cs_signal, text);
        step(levels_, text);  // A reader drops what follows the last time in the file.
    }

    Duration time_{};
    Duration half_clock_{};
    unsigned levels_ = all_lanes | cs_signal;
};

}  // namespace

std::unique_ptr<TraceFormat> vcd_trace_format() {
    return std::make_unique<VcdFormat>();
}

}  // namespace flashtool
