// The xfer command.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"

namespace flashtool::cli {
namespace {

Transfer parse_transfer(std::string_view text) {
    const std::size_t colon = text.find(':');
    Bytes bytes = parse_hex(text.substr(0, colon));
    if (bytes.empty())
        throw Error(Failure::usage, fmt::format("'{}' has no opcode", text),
                    "write it like 9F:3, or \"20 001000\"");
    const std::uint64_t count = colon == std::string_view::npos ? 0 : parse_size(text.substr(colon + 1));
    // On a 32-bit system, a count that is far too large must not wrap to a small one.
    return {std::move(bytes), static_cast<std::size_t>(std::min<std::uint64_t>(count, SIZE_MAX))};
}

struct TransferResult {
    std::vector<Transfer> transfers;
    TransferReport report;

    void print(Page& page) const {
        for (const Bytes& reply : report.replies) {
            if (!reply.empty()) page.say_verbatim(format_hex(reply));
        }
    }

    void add_to(Json& json) const {
        json["clock_hz"] = report.clock;
        for (std::size_t n = 0; n < transfers.size(); ++n)
            json["transactions"].push_back(
                {{"sent", format_hex(transfers[n].send)}, {"received", format_hex(report.replies[n])}});
    }
};

TransferResult transfer(Invocation& call) {
    std::vector<Transfer> transfers;
    for (const std::string& word : call.arguments().operands) {
        if (lower(word).ends_with('s') && !transfers.empty()) {
            transfers.back().wait += parse_duration(word);
        } else {
            transfers.push_back(parse_transfer(word));
        }
    }
    return {transfers, call.adapter().transfer(transfers, call.arguments().permanent)};
}

}  // namespace

std::vector<Command> xfer_commands() {
    return {{"xfer",
             "Send raw SPI commands, and print the replies",
             R"(flashtool xfer 9F:3 06 "20 001000" 50ms 05:1)",
             transfer,
             {"--permanent"},
             {"HEX...", "The bytes of one CS cycle, with :N to read N more; or a wait, such as 50ms"}}};
}

}  // namespace flashtool::cli
