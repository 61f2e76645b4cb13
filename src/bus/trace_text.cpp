// A trace for people: a line for each transaction.
#include <fmt/format.h>

#include "base/trace_marks.hpp"
#include "base/units.hpp"
#include "bus/trace.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_bytes_shown = 256;

std::string shown_bytes(ByteView bytes, bool hidden) {
    if (hidden) return fmt::format("({} hidden)", bytes.size());
    if (bytes.size() <= most_bytes_shown) return format_hex(bytes);
    return fmt::format("{}... ({} in all)", format_hex(bytes.first(most_bytes_shown)), bytes.size());
}

class TextFormat final : public TraceFormat {
public:
    [[nodiscard]] std::string header() const override {
        return std::string(text_trace_mark) + ", lanes, opcode, @address, > sent, < received\n";
    }

    void add(const Transaction& transaction, std::string& text) override {
        const Op& op = transaction.op;
        text +=
            fmt::format("{:11.6f} {:>9} {}-{}-{} {}", seconds(transaction.time),
                        format_frequency(transaction.clock), width(op.opcode_lanes), width(op.address_lanes),
                        width(op.data_lanes), op.opcode ? fmt::format("{:02X}", *op.opcode) : "--");
        if (op.address_bytes != 0) text += fmt::format(" @{:0{}X}", op.address, 2 * op.address_bytes);
        if (op.mode_clocks != 0) text += fmt::format(" mode {:02X} for {} clocks", op.mode, op.mode_clocks);
        if (op.dummy_clocks != 0) text += fmt::format(" dummy {}", op.dummy_clocks);
        if (!op.out.empty()) text += " > " + shown_bytes(op.out, transaction.hidden);
        if (op.in != 0) text += " < " + shown_bytes(transaction.in, transaction.hidden);
        if (op.spread != Duration{}) text += " over " + format_duration(op.spread);
        if (op.wait != Duration{}) text += " wait " + format_duration(op.wait);
        text += '\n';
    }
};

}  // namespace

std::unique_ptr<TraceFormat> text_trace_format() {
    return std::make_unique<TextFormat>();
}

}  // namespace flashtool
