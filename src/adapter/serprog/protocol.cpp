#include "adapter/serprog/protocol.hpp"

#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/units.hpp"
#include "bus/bus.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;
using Command = SerprogProtocol::Command;

constexpr std::uint8_t ack = 0x06;
constexpr std::uint8_t nak = 0x15;
constexpr std::size_t unreported_buffer_bytes = 16;

// Enough to outlast the boot loader of an Arduino, which starts when its port is opened.
constexpr int serial_sync_tries = 8;
constexpr int network_sync_tries = 3;
// Another program may have been killed while it read a whole chip.
constexpr Duration longest_discard = 30s;

// When a USB write fails, Linux drops the rest of it from some packet on, and reports nothing. A later write
// would be taken for that rest and go to the chip. So a group of commands is one write, which cdc_acm sends
// as one transfer, and the next waits for its answers.
constexpr std::size_t usb_packet_bytes = 64;
constexpr std::size_t usb_write_bytes = 20 * usb_packet_bytes;
// The code, two lengths, an opcode and a four-byte address.
constexpr std::size_t spi_head_bytes = 12;

Bytes encoded(const Command& command) {
    Bytes bytes{static_cast<std::uint8_t>(command.code)};
    bytes.insert(bytes.end(), command.parameters.begin(), command.parameters.end());
    return bytes;
}

TransferLost no_answer() {
    return TransferLost("the programmer's answer was missing or garbled");
}

}  // namespace

// Only the data of a long command can be cut, and ones program nothing. Should the command not have arrived
// at all, the first of them is refused as unknown.
void SerprogProtocol::finish_cut_command() {
    for (std::size_t left = std::exchange(most_missing_, 0); left != 0; --left) {
        if (!stream_.talk(Bytes{erased_byte}, 1, 10ms).empty()) return;
    }
}

void SerprogProtocol::synchronise() {
    const auto in_step = [&] {
        return stream_.talk(encoded({Code::sync}), 2, stream_.patience(1)) == Bytes{nak, ack};
    };
    const Duration end = steady_now() + longest_discard;
    for (int tries = 0; tries < (stream_.is_network() ? network_sync_tries : serial_sync_tries); ++tries) {
        // These complete the parameters of a command that was left unfinished.
        if (tries != 0)
            stream_.talk(Bytes(8, static_cast<std::uint8_t>(Code::nothing)), 0, stream_.patience(8));
        const Duration quiet = tries == 0 ? 10ms : stream_.patience(8) / 4;
        while (steady_now() < end && !stream_.talk({}, 4 * KiB, quiet).empty()) {
            // What an earlier command left unread.
        }
        const bool once = in_step();  // That may be an old reply.
        if (once && in_step()) return;
    }
    throw Error(Failure::adapter,
                has_answered_ ? fmt::format("the programmer at {} stopped answering", place())
                              : fmt::format("nothing at {} answers as a serprog programmer", place()),
                has_answered_
                    ? "unplug it and plug it in again, then run the same command again"
                    : "check that this is the programmer's port, and its baud rate if it has a UART; "
                      "then unplug it and plug it in again");
}

void SerprogProtocol::start() {
    finish_cut_command();
    synchronise();
    has_answered_ = true;
    commands_.set(static_cast<std::size_t>(Code::version)).set(static_cast<std::size_t>(Code::command_map));
    const auto version = ask({Code::version, {}, 2});
    const auto map =
        version == Bytes{1, 0} ? ask({Code::command_map, {}, commands_.size() / 8}) : std::nullopt;
    if (!map) {
        throw Error(Failure::adapter,
                    fmt::format("the programmer at {} does not speak version 1 of serprog", place()),
                    "load other serprog firmware into it");
    }
    for (std::size_t n = 0; n < commands_.size(); ++n) commands_[n] = ((*map)[n / 8] >> n % 8 & 1) != 0;
    const auto size = ask({Code::buffer_size, {}, 2});
    buffer_bytes_ = size ? little_endian(*size) : unreported_buffer_bytes;
}

std::optional<Bytes> SerprogProtocol::ask(const Command& command) {
    if (!has(command.code)) return std::nullopt;
    const Duration patience = stream_.patience(1 + command.parameters.size());
    const Bytes verdict = stream_.talk(encoded(command), 1, patience);
    if (verdict == Bytes{nak}) return std::nullopt;
    if (verdict != Bytes{ack}) throw no_answer();
    Bytes answer = stream_.talk({}, command.answer_bytes, patience);
    if (answer.size() != command.answer_bytes) throw no_answer();
    return answer;
}

// Silence may also mean that the command was lost, so it gets a second try.
bool SerprogProtocol::tell(const Command& command) {
    for (int tries = 0; tries < 2; ++tries) {
        try {
            return ask(command).has_value();
        } catch (const TransferLost&) {
            synchronise();
        }
    }
    return true;
}

Bytes SerprogProtocol::run(std::span<const Command> commands) {
    Bytes answers;
    while (!commands.empty()) commands = commands.subspan(run_group(commands, answers));
    return answers;
}

// Gives how many of `commands` it ran: at least one.
std::size_t SerprogProtocol::run_group(std::span<const Command> commands, Bytes& answers) {
    const bool on_usb = !stream_.is_network();
    const std::size_t room = on_usb ? std::min(buffer_bytes_, usb_write_bytes) : buffer_bytes_;
    const Command marker{Code::nothing};
    std::vector<const Command*> group;
    Bytes request;
    std::size_t expected = 0;
    Duration work{};
    const auto add = [&](const Command& command) {
        const Bytes bytes = encoded(command);
        request.insert(request.end(), bytes.begin(), bytes.end());
        group.push_back(&command);
        expected += 1 + command.answer_bytes;
        work = std::max(work, command.work);
    };
    std::size_t count = 0;
    for (const Command& command : commands) {
        const std::size_t size = 1 + command.parameters.size();
        const bool is_long = size > usb_packet_bytes;
        const std::size_t in_packet = request.size() % usb_packet_bytes;
        // The end of a packet must never fall within an address, or within the value for a register.
        const bool badly_cut = on_usb && in_packet + (is_long ? spi_head_bytes : size) > usb_packet_bytes;
        if (count != 0 && (badly_cut || request.size() + size > room)) break;
        // An answer to something in the same packet shows that a long command has begun to arrive.
        if (on_usb && is_long && in_packet == 0 && has(marker.code) && request.size() + size < room)
            add(marker);
        add(command);
        ++count;
    }

    const Bytes reply = stream_.talk(request, expected, stream_.patience(request.size()) + 2 * work);
    ByteView rest = reply;
    for (const Command* command : group) {
        if (rest.empty() && command->parameters.size() >= usb_packet_bytes)
            most_missing_ = command->parameters.size();
        if (!rest.empty() && rest.front() == nak) throw TransferLost("the programmer refused a SPI command");
        if (rest.size() <= command->answer_bytes || rest.front() != ack) throw no_answer();
        const ByteView answer = rest.subspan(1, command->answer_bytes);
        answers.insert(answers.end(), answer.begin(), answer.end());
        rest = rest.subspan(1 + answer.size());
    }
    return count;
}

}  // namespace flashtool
