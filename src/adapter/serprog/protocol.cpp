#include "adapter/serprog/protocol.hpp"

#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/units.hpp"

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
// Beyond this, a command that is only a precaution costs too much.
constexpr Duration quick_round_trip = 1ms;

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

}  // namespace

std::string SerprogProtocol::remedy() const {
    return stream_.is_network() ? "check the network, and restart the programmer"
                                : "check its cable, unplug it and plug it in again";
}

TransferLost SerprogProtocol::no_answer() const {
    return TransferLost("the programmer's answer was missing or garbled", remedy());
}

// Only the data of a long command can be cut, and ones program nothing. Should the command not have arrived
// at all, the first of them is refused as unknown.
void SerprogProtocol::finish_cut_command() {
    for (std::size_t left = std::exchange(most_missing_, 0); left != 0; --left) {
        if (!stream_.talk(Bytes{erased_byte}, 1, 10ms + 2 * pace_.command).empty()) return;
    }
}

void SerprogProtocol::synchronise() {
    const auto in_step = [&] {
        return stream_.talk(encoded({Code::sync}), 2, stream_.patience(1)) == Bytes{nak, ack};
    };
    const Duration end = steady_now() + longest_discard;
    for (int tries = 0; tries < (stream_.is_network() ? network_sync_tries : serial_sync_tries); ++tries) {
        if (!has_answered_) monitor_.stop_if_cancelled();
        // These complete the parameters of a command that was left unfinished.
        if (tries != 0)
            stream_.talk(Bytes(8, static_cast<std::uint8_t>(Code::nothing)), 0, stream_.patience(8));
        const Duration quiet = tries == 0 ? 10ms : stream_.patience(8) / 4;
        while (steady_now() < end && !stream_.talk({}, 4 * KiB, quiet).empty()) {
            if (!has_answered_) monitor_.stop_if_cancelled();  // It is what an earlier command left unread.
        }
        const bool once = in_step();  // That may be an old reply.
        if (once && in_step()) return;
    }
    throw Error(Failure::adapter,
                has_answered_ ? fmt::format("the programmer at {} stopped answering", place())
                              : fmt::format("nothing at {} answers as a serprog programmer", place()),
                has_answered_ ? remedy() + ", then run the same command again"
                : stream_.is_network()
                    ? "check that this is the port of a serprog server; then restart it"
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
    return ask(command, stream_.patience(1 + command.parameters.size()));
}

std::optional<Bytes> SerprogProtocol::ask(const Command& command, Duration patience) {
    if (!has(command.code)) return std::nullopt;
    const Bytes verdict = stream_.talk(encoded(command), 1, patience);
    if (verdict == Bytes{nak}) return std::nullopt;
    if (verdict != Bytes{ack}) throw no_answer();
    Bytes answer = stream_.talk({}, command.answer_bytes, patience);
    if (answer.size() != command.answer_bytes) throw no_answer();
    return answer;
}

// Silence may also mean that the command was lost or is late, so it gets a second try.
SerprogProtocol::Verdict SerprogProtocol::tell(const Command& command) {
    for (const Duration patience : {50ms, 120ms}) {
        try {
            return ask(command, patience + 4 * pace_.command) ? Verdict::done : Verdict::refused;
        } catch (const TransferLost&) {
            synchronise();
        }
    }
    return Verdict::silent;
}

// A baud rate says nothing, since most firmware ignores it.
SerprogProtocol::Pace SerprogProtocol::measure_pace() {
    const auto least_time = [&](const Command& command) {
        Duration least = Duration::max();
        for (int tries = 0; tries < 3; ++tries) {
            const Duration start = steady_now();
            ask(command);
            least = std::min(least, steady_now() - start);
        }
        return least;
    };
    const Command short_answer{Code::version, {}, 2};
    const Command long_answer{Code::command_map, {}, commands_.size() / 8};
    pace_ = {.command = least_time(short_answer)};
    const Duration more = least_time(long_answer) - pace_.command;
    if (more > std::max(quick_round_trip / 2, pace_.command / 4))
        pace_.byte = more / static_cast<int>(long_answer.answer_bytes - short_answer.answer_bytes);
    return pace_;
}

std::vector<Bytes> SerprogProtocol::run(std::span<const Command> commands) {
    std::vector<Bytes> answers;
    while (!commands.empty()) commands = commands.subspan(run_group(commands, answers));
    return answers;
}

// Gives how many of `commands` it ran: at least one.
std::size_t SerprogProtocol::run_group(std::span<const Command> commands, std::vector<Bytes>& answers) {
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
        if (count != 0 && (!queues_ || badly_cut || request.size() + size > room)) break;
        // An answer to something in the same packet shows that a long command has begun to arrive.
        // Every known firmware takes this one ahead.
        const bool may_mark = on_usb && pace_.command < quick_round_trip && has(marker.code);
        if (may_mark && is_long && in_packet == 0 && request.size() + size < room) add(marker);
        add(command);
        ++count;
    }

    const Bytes reply = stream_.talk(request, expected, stream_.patience(request.size()) + 2 * work);
    ByteView rest = reply;
    for (const Command* command : group) {
        if (rest.empty() && command->parameters.size() >= usb_packet_bytes)
            most_missing_ = command->parameters.size();
        if (!rest.empty() && rest.front() == nak)
            throw TransferLost("the programmer refused a SPI command", remedy());
        if (rest.size() <= command->answer_bytes || rest.front() != ack) throw no_answer();
        const ByteView answer = rest.subspan(1, command->answer_bytes);
        if (command != &marker) answers.emplace_back(answer.begin(), answer.end());
        rest = rest.subspan(1 + answer.size());
    }
    return count;
}

}  // namespace flashtool
