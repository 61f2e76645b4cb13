// A serprog programmer with a simulated chip, on standard input and output. The tests give it a
// pseudo-terminal or a socket. A rule that the client breaks ends it, with "misused" on standard error.
//
// Usage: serprog_programmer CHIP[,OPTION...]:FILE [NAME=VALUE...]
//   firmware         whose habits it has; see `firmwares`
//   buffer           the serial buffer that it reports
//   longest_send, longest_receive   its limits; 0 is not reported
//   lacking          the commands to leave out of the map, in hex
//   chip_select      the one that a killed run has left in force
//   lose_after       a write is cut at the first USB packet after so many bytes
#include <unistd.h>

#include <iostream>
#include <thread>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "support/spi_master.hpp"

namespace flashtool::emulator {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t ack = 0x06;
constexpr std::uint8_t nak = 0x15;
constexpr std::size_t usb_packet_bytes = 64;

struct EndOfInput {};

struct Firmware {
    std::size_t buffer = 0xFFFF;
    std::size_t longest_send = 0;
    std::size_t longest_receive = 0;
    bool takes_queue = true;  // Behind a SPI command.
    bool holds_back_answers = false;
    std::size_t most_owed = SIZE_MAX;  // Of answers, at one time.
    bool ignores_chip_select = false;
    Duration boot_time{};
    Duration tick{};  // After each command.
    Duration byte_time{};
};

const std::map<std::string, Firmware> firmwares{
    {"queueing", {}},                                                      // Riku_V's pico-serprog
    {"deaf-cs", {.ignores_chip_select = true}},                            // One revision of that
    {"one-at-a-time", {.takes_queue = false}},                             // stacksmashing's pico-serprog
    {"packet-bound", {.takes_queue = false, .holds_back_answers = true}},  // stm32-vserprog
    {"small-fifo",
     {.buffer = 64, .longest_send = 32, .longest_receive = 32, .most_owed = 64}},  // opensensor's
    {"slow-tick", {.longest_send = 2047, .longest_receive = 2047, .tick = 10ms}},  // esp32-serprog
    // frser-duino on an Uno
    {"slow-uart",
     {.buffer = 1020,
      .longest_send = 1013,
      .longest_receive = 23552,
      .boot_time = 1200ms,
      .byte_time = 87us}},
};

class Programmer {
public:
    Programmer(std::string_view chip, std::map<std::string, std::string> options)
        : engine_(sim::parse_settings(chip), Database::load(), {}),
          firmware_(firmwares.at(options.contains("firmware") ? options["firmware"] : "queueing")) {
        for (const auto& [name, number] : {std::pair("buffer", &firmware_.buffer),
                                           {"longest_send", &firmware_.longest_send},
                                           {"longest_receive", &firmware_.longest_receive},
                                           {"chip_select", &chip_select_},
                                           {"lose_after", &lose_after_}}) {
            if (options.contains(name)) *number = parse_size(options[name]);
        }
        if (firmware_.longest_send != 0) commands_.push_back(0x08);
        if (firmware_.longest_receive != 0) commands_.push_back(0x11);
        if (options.contains("lacking")) {
            for (const std::uint8_t code : parse_hex(options["lacking"])) std::erase(commands_, code);
        }
        spi_.set_clock(8 * MHz);
        pins_on_ = !has(0x15);
    }

    void serve() {
        try {
            for (;;) {
                const Bytes reply = answer(next_byte());
                std::this_thread::sleep_for(static_cast<int>(command_bytes_ + reply.size()) *
                                            firmware_.byte_time);
                write_all(STDOUT_FILENO, reply, "the client");
                std::this_thread::sleep_for(firmware_.tick);
            }
        } catch (const EndOfInput&) {
            std::cerr << (pins_on_ ? "pins driven" : "pins released") << ", chip select " << chip_select_;
        }
    }

private:
    [[nodiscard]] bool has(std::uint8_t code) const { return std::ranges::count(commands_, code) != 0; }

    std::uint8_t next_byte() {
        while (input_.empty()) {
            Bytes bytes(64 * KiB);
            const ssize_t count = read(STDIN_FILENO, bytes.data(), bytes.size());
            if (count <= 0) throw EndOfInput{};
            if (steady_now() < started_ + firmware_.boot_time) continue;
            bytes.resize(count);
            owed_ = 0;
            if (lose_after_ != 0 && received_ + bytes.size() > lose_after_) {
                bytes.resize((std::exchange(lose_after_, 0) - received_) / usb_packet_bytes *
                             usb_packet_bytes);
            }
            received_ += bytes.size();
            input_.assign(bytes.begin(), bytes.end());
        }
        ++command_bytes_;
        const std::uint8_t byte = input_.front();
        input_.pop_front();
        return byte;
    }

    std::uint64_t next_number(std::size_t size) {
        Bytes bytes(size);
        for (std::uint8_t& byte : bytes) byte = next_byte();
        return little_endian(bytes);
    }

    static Bytes number(std::uint64_t value, std::size_t size) {
        Bytes bytes{ack};
        append_little_endian(bytes, value, size);
        return bytes;
    }

    Bytes answer(std::uint8_t code) {
        if (!has(code)) throw sim::violation("a command that is not in the map");
        command_bytes_ = 1;
        Bytes reply = run(code);
        if (!input_.empty() && command_bytes_ + input_.size() > firmware_.buffer)
            throw sim::violation("the serial buffer overflows");
        if (code == 0x13 && !input_.empty() && !firmware_.takes_queue)
            throw sim::violation("bytes follow a SPI command before its answer");
        owed_ += reply.size();
        if (owed_ > firmware_.most_owed) throw sim::violation("too many answers are owed");
        return reply;
    }

    Bytes run(std::uint8_t code) {
        Bytes reply{ack};
        switch (code) {
            case 0x01: return number(1, 2);
            case 0x02:
                reply.resize(1 + 32);
                for (const std::uint8_t each : commands_) reply[1 + each / 8] |= 1U << each % 8;
                break;
            case 0x03:
                for (const char letter : std::string_view("emulated")) reply.push_back(letter);
                reply.resize(1 + 16);
                break;
            case 0x04: return number(firmware_.buffer, 2);
            case 0x05: return number(0x08, 1);
            case 0x08: return number(firmware_.longest_send, 3);
            case 0x10: return {nak, ack};
            case 0x11: return number(firmware_.longest_receive, 3);
            case 0x12: return {next_byte() == 0x08 ? ack : nak};
            case 0x13: return flash_command();
            case 0x14: {
                const Hertz rate = std::clamp<Hertz>(next_number(4), MHz, 24 * MHz) / MHz * MHz;
                spi_.set_clock(rate);
                return number(rate, 4);
            }
            case 0x15: pins_on_ = next_byte() != 0; break;
            case 0x16: {
                const unsigned wanted = next_byte();
                if (firmware_.ignores_chip_select) return {};
                if (wanted > 1) return {nak};
                chip_select_ = wanted;
                break;
            }
            default: break;
        }
        return reply;
    }

    // The chip's time is the real time, plus that on the wires.
    Bytes flash_command() {
        const std::size_t send = next_number(3);
        const std::size_t receive = next_number(3);
        if (send > (firmware_.longest_send != 0 ? firmware_.longest_send : 4 * KiB) ||
            (firmware_.longest_receive != 0 && receive > firmware_.longest_receive)) {
            throw sim::violation("a SPI command is too long");
        }
        if (firmware_.holds_back_answers && receive % 128 == 64)
            throw sim::violation("an answer cannot be finished");
        if (!pins_on_) throw sim::violation("a SPI command comes with the pins off");
        const Duration time = steady_now();
        engine_.now += time - std::exchange(last_time_, time);
        spi_.select(chip_select_ == 0);
        for (std::size_t n = 0; n < send; ++n) spi_.shift(next_byte());
        Bytes reply{ack};
        for (std::size_t n = 0; n < receive; ++n) reply.push_back(spi_.shift(0));
        spi_.select(false);
        return reply;
    }

    sim::Engine engine_;
    SpiMaster spi_{engine_};
    Firmware firmware_;
    std::size_t lose_after_ = 0;
    Bytes commands_{0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x10, 0x12, 0x13, 0x14, 0x15, 0x16};
    std::deque<std::uint8_t> input_;
    std::size_t received_ = 0;
    std::size_t command_bytes_ = 0;
    std::size_t owed_ = 0;
    Duration started_ = steady_now();
    Duration last_time_ = started_;
    std::size_t chip_select_ = 0;
    bool pins_on_ = false;
};

}  // namespace
}  // namespace flashtool::emulator

int main(int count, char** words) {
    if (count < 2) return 2;
    const auto error = flashtool::attempt([&] {
        std::map<std::string, std::string> options;
        for (const std::string_view word : std::span(words + 2, count - 2))
            options.emplace(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
        flashtool::emulator::Programmer(words[1], options).serve();
    });
    if (error) std::cerr << error->what();
    return error ? 1 : 0;
}
