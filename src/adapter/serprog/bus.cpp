// A microcontroller with serprog firmware, on a serial port or across a network.
#include <fmt/format.h>

#include <array>
#include <map>

#include "adapter/kinds.hpp"
#include "adapter/one_lane_bus.hpp"
#include "adapter/serprog/protocol.hpp"
#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;
using Code = SerprogProtocol::Code;

constexpr std::uint8_t spi_bus = 0x08;
constexpr unsigned most_chip_selects = 256;
// Full-speed USB carries no more at a faster clock.
constexpr std::array<Hertz, 7> rates_to_ask_for{32 * MHz, 16 * MHz, 10 * MHz, 5 * MHz,
                                                2 * MHz,  MHz,      500 * kHz};
// Where firmware cannot be told a clock, it does not tell its own either.
constexpr Hertz assumed_clock = 10 * MHz;
constexpr std::size_t longest_command = 64 * KiB;
// An opcode, a four-byte address and a page. Firmware that reports no limit may overrun its buffer.
constexpr std::size_t unreported_longest_send = 5 + 256;
// Some parts must be programmed 16 bytes at a time.
constexpr std::size_t shortest_send = 5 + 16;
constexpr std::size_t shortest_receive = 32;
// No programmer does better than one on full-speed USB.
constexpr Duration least_per_exchange = 20us;
constexpr Duration least_per_byte = 1150ns;

// stm32-vserprog sends no empty packet after a full one, and Linux asks for two packets at a time. So the end
// of an answer of such a length comes only with the next answer.
constexpr bool is_held_back(std::size_t answer_bytes) {
    return answer_bytes % 128 == 64;
}

class SerprogBus final : public OneLaneBus {
public:
    SerprogBus(const std::string& place, unsigned chip_select, const Monitor& monitor)
        : OneLaneBus({}, {least_per_exchange, least_per_byte}, assumed_clock),
          protocol_(place, monitor),
          chip_select_(static_cast<std::uint8_t>(chip_select)) {
        remedy_ = protocol_.remedy();
        facts_.chip_select = std::to_string(chip_select);
        facts_.latency_hint =
            "the programmer's firmware, its UART or the network sets this pace; a Pico or an STM32 on its "
            "own "
            "USB is far faster";
        persist([&] {
            learn_limits();
            learn_clocks();
            const SerprogProtocol::Pace pace = protocol_.measure_pace();
            costs_ = {std::max(pace.command, least_per_exchange), std::max(pace.byte, least_per_byte)};
            take_the_bus();
        });
        opened_ = true;
    }
    ~SerprogBus() override {
        attempt([&] { close(); });
    }

    Hertz set_clock(Hertz rate) override {
        // A rate that the firmware has rounded would be rounded down once more.
        const auto known = requests_.find(rate);
        if (!requests_.empty())
            persist([&] { request_clock(known != requests_.end() ? known->second : rate); });
        return clock_;
    }

    void allow_queueing() override { protocol_.allow_queueing(); }

    // The choice of chip select would outlast this run, and send another program to the wrong chip.
    std::optional<bool> close() override {
        if (!std::exchange(opened_, false)) return std::nullopt;
        persist([&] {
            if (chip_select_ != 0) protocol_.tell({Code::chip_select, {0}});
            protocol_.ask({Code::drive_pins, {0}});
        });
        return std::nullopt;
    }

private:
    [[nodiscard]] Error unfit(std::string_view why) const {
        return {Failure::adapter, fmt::format("the programmer at {} {}", protocol_.place(), why),
                "load other serprog firmware into it"};
    }

    // Behind a UART or a network, the programmer may have been reset without a sign.
    void restart() override {
        protocol_.start();
        if (!opened_) return;
        if (!requests_.empty()) request_clock(requests_.at(clock_));
        take_the_bus();
    }

    void learn_limits() {
        const auto buses = protocol_.ask({Code::buses, {}, 1});
        if (!protocol_.has(Code::spi) || (buses && (buses->front() & spi_bus) == 0) ||
            (protocol_.has(Code::choose_bus) && !protocol_.ask({Code::choose_bus, {spi_bus}}))) {
            throw unfit("has no SPI");
        }
        const auto limit = [&](Code code, std::size_t unreported, std::size_t least) {
            const auto answer = protocol_.ask({code, {}, 3});
            const std::size_t bytes = answer ? little_endian(*answer) : unreported;
            if (bytes != 0 && bytes < least)
                throw unfit(fmt::format("carries only {} in one command", format_size(bytes)));
            return bytes == 0 ? longest_command : std::min(bytes, longest_command);
        };
        facts_.max_send = limit(Code::longest_send, unreported_longest_send, shortest_send);
        facts_.max_data = limit(Code::longest_receive, 0, shortest_receive);
        if (is_held_back(facts_.max_data)) --facts_.max_data;
        const Bytes name = protocol_.ask({Code::name, {}, 16}).value_or(Bytes{});
        const std::string firmware = printable(trim(as_text(name).substr(0, as_text(name).find('\0'))));
        facts_.name = firmware.empty() ? "serprog" : fmt::format("serprog ({})", firmware);
        facts_.socket = protocol_.place();
        facts_.cannot_float = !protocol_.has(Code::drive_pins);
    }

    // False where the firmware refuses; its clock then stays.
    bool request_clock(Hertz rate) {
        Bytes parameters;
        append_little_endian(parameters, rate, 4);
        const auto answer = protocol_.ask({Code::set_clock, parameters, 4});
        if (!answer || little_endian(*answer) == 0) return false;
        clock_ = static_cast<Hertz>(little_endian(*answer));
        requests_.emplace(clock_, rate);
        return true;
    }

    void learn_clocks() {
        requests_.clear();
        facts_.clocks.clear();
        for (const Hertz rate : rates_to_ask_for) {
            if (request_clock(rate) && (facts_.clocks.empty() || clock_ < facts_.clocks.back()))
                facts_.clocks.push_back(clock_);
        }
        facts_.no_slower_clock = "its firmware has no clock that slow";
        if (!facts_.clocks.empty()) return;
        facts_.clocks = {assumed_clock};
        facts_.no_slower_clock = "its firmware cannot set the clock";
        facts_.name += ", its unknown clock taken as " + format_frequency(assumed_clock);
    }

    // The first chip select is chosen too, since a killed run may have left another in force. Firmware that
    // takes no notice of the command has never left the first.
    void take_the_bus() {
        using Verdict = SerprogProtocol::Verdict;
        const Verdict verdict = protocol_.tell({Code::chip_select, {chip_select_}});
        if (chip_select_ != 0 && verdict == Verdict::refused) {
            throw Error(
                Failure::usage,
                fmt::format("the programmer at {} has no chip select {}", protocol_.place(), chip_select_),
                phrase("they count from 0; leave out {} for the first", Setting::pins));
        }
        if (chip_select_ != 0 && verdict == Verdict::silent) {
            protocol_.tell({Code::chip_select, {0}});
            throw unfit(
                fmt::format("does not answer the choice of chip select {}, so it may still be on the first",
                            chip_select_));
        }
        protocol_.ask({Code::drive_pins, {1}});
    }

    Bytes run_exchanges(std::span<const Exchange> exchanges) override {
        std::vector<SerprogProtocol::Command> commands;
        commands.reserve(exchanges.size());
        for (const Exchange& each : exchanges) {
            const std::size_t receive = each.receive + (is_held_back(each.receive) ? 1 : 0);
            Bytes parameters;
            append_little_endian(parameters, each.send.size(), 3);
            append_little_endian(parameters, receive, 3);
            parameters.insert(parameters.end(), each.send.begin(), each.send.end());
            commands.push_back({Code::spi, std::move(parameters), receive,
                                (each.send.size() + receive) * clocked_byte_time()});
        }
        const std::vector<Bytes> answers = protocol_.run(commands);
        Bytes received;
        for (std::size_t n = 0; n < answers.size(); ++n)
            std::ranges::copy(ByteView(answers[n]).first(exchanges[n].receive), std::back_inserter(received));
        return received;
    }

    SerprogProtocol protocol_;
    std::uint8_t chip_select_;
    std::map<Hertz, Hertz> requests_;  // For each clock that was set, the rate that was asked for.
    bool opened_ = false;
};

}  // namespace

// `place` is NODE, NODE:BAUD or HOST:PORT.
std::unique_ptr<Bus> open_serprog(const std::string& place, const AdapterOptions& options,
                                  const Monitor& monitor) {
    return std::make_unique<SerprogBus>(
        place, chosen_chip_select(options.pins, "a serprog programmer", most_chip_selects), monitor);
}

}  // namespace flashtool
