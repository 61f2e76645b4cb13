// WCH's CH347T and CH347F: high-speed USB, and a round trip for each command.
// WCH publishes no protocol. Only sequences that flashrom, ufprog or WCH's own driver also send are used.
#include <fmt/format.h>

#include <bit>

#include "adapter/kinds.hpp"
#include "adapter/one_lane_bus.hpp"
#include "adapter/wch/port.hpp"
#include "base/bytes.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// A frame, either way, is one of these, a 16-bit length, and that many bytes.
enum class Code : std::uint8_t {
    settings = 0xC0,
    chip_select = 0xC1,
    exchange = 0xC2,
    read = 0xC3,
    write = 0xC4,
    information = 0xCA,
    base_clock = 0xE1,
    pin_function = 0xE2,
};

constexpr std::size_t header_bytes = 3;
constexpr std::size_t short_payload = 507;
constexpr std::size_t long_payload = 4093;  // Of an exchange, on recent firmware.
constexpr std::size_t length_mask = 0x0FFF;
constexpr std::uint64_t first_recent_firmware = 0x0341;
constexpr std::uint8_t select = 0x80;
constexpr std::uint8_t deselect = 0xC0;
constexpr std::uint8_t base_clock_60_mhz = 4;
constexpr Hertz top_clock = 60 * MHz;
constexpr unsigned most_halvings = 7;
constexpr unsigned ch347_chip_selects = 2;

bool is_ch347f(const UsbDevice& device) {
    return device.id == "1A86:55DE";
}

BusFacts ch347_facts(const UsbDevice& device, Hertz max_clock) {
    BusFacts facts{.name = is_ch347f(device) ? "CH347F" : "CH347T",
                   .socket = device.port,
                   .max_data = 64 * KiB,
                   .no_slower_clock = "its slowest clock is 468.75 kHz",
                   .cannot_float = true};
    facts.clocks.reserve(most_halvings + 1);
    for (unsigned n = 0; n <= most_halvings; ++n) facts.clocks.push_back(top_clock >> n);
    std::erase_if(facts.clocks, [&](Hertz each) { return each > max_clock; });
    return facts;
}

// `flags` go into the top of the length.
Bytes frame(Code code, ByteView payload, std::size_t flags = 0) {
    Bytes bytes{static_cast<std::uint8_t>(code)};
    append_little_endian(bytes, payload.size() | flags, 2);
    bytes.insert(bytes.end(), payload.begin(), payload.end());
    return bytes;
}

class Ch347Bus final : public OneLaneBus {
public:
    Ch347Bus(const UsbDevice& device, Hertz max_clock, unsigned chip_select)
        : OneLaneBus(ch347_facts(device, max_clock), {.exchange = 125us, .byte = 159ns},
                     top_clock >> most_halvings),
          is_f_(is_ch347f(device)),
          port_(device, {.interface = is_f_ ? 4 : 2, .out = 0x06, .in = 0x86, .gives_driver_back = true}),
          chip_select_(chip_select) {
        facts_.chip_select = std::to_string(chip_select);
        persist([] {});
    }

    Hertz set_clock(Hertz rate) override {
        const auto fitting = std::ranges::find_if(facts_.clocks, [&](Hertz each) { return each <= rate; });
        const Hertz wanted = fitting != facts_.clocks.end() ? *fitting : facts_.clocks.back();
        if (std::exchange(clock_, wanted) != wanted) persist([&] { send_settings(); });
        return clock_;
    }

    // No known command floats the pins.
    std::optional<bool> close() override { return std::nullopt; }

private:
    void restart() override {
        // The next frame would otherwise be taken for the rest of this one, and go to the chip.
        port_.finish_request();
        port_.discard_replies(20ms + long_payload * clocked_byte_time());
        const Bytes version = ask(frame(Code::information, Bytes{0}), 4);
        recent_ = is_f_ || little_endian(ByteView(version).first(2)) >= first_recent_firmware;
        if (is_f_ && chip_select_ == 1) order(Code::pin_function, Bytes{0x81, 0, 0, 0, 0, 0, 0, 0});
        // Another program's choice may have outlasted it.
        if (recent_) order(Code::base_clock, Bytes{base_clock_60_mhz});
        send_settings();
        if (chip_select_ != 0) set_chip_select(0, deselect);
        set_chip_select(chip_select_, deselect);
    }

    // SPI mode 0, top bit first, chip selects active low: all of them zeros.
    void send_settings() {
        Bytes settings(26);
        settings[2] = 0x04;  // Master.
        settings[3] = 0x01;
        settings[11] = 0x02;  // Chip select by command.
        settings[12] = static_cast<std::uint8_t>(8 * std::countr_zero(top_clock / clock_));
        settings[16] = 0x07;
        settings[20] = 0xFF;  // On MOSI during a read.
        order(Code::settings, settings);
    }

    void set_chip_select(unsigned number, std::uint8_t action) {
        Bytes payload(5 * ch347_chip_selects);
        payload[5 * number] = action;
        port_.ask(frame(Code::chip_select, payload));
    }

    // The `count` bytes that answer `request`, which come in frames of `in_frame`.
    Bytes ask(const Bytes& request, std::size_t count, std::size_t in_frame = long_payload) {
        const std::size_t frames = (count + in_frame - 1) / in_frame;
        const Bytes reply = port_.ask(request, count + frames * header_bytes, in_frame + header_bytes,
                                      (request.size() + count) * clocked_byte_time());
        Bytes payload;
        payload.reserve(count);
        for (ByteView rest = reply; !rest.empty();) {
            const std::size_t size = std::min(in_frame, rest.size() - header_bytes);
            if (rest[0] != request[0] || (little_endian(rest.subspan(1, 2)) & length_mask) != size)
                throw TransferLost("a reply did not fit its request");
            const ByteView bytes = rest.subspan(header_bytes, size);
            payload.insert(payload.end(), bytes.begin(), bytes.end());
            rest = rest.subspan(header_bytes + size);
        }
        return payload;
    }

    // For a command that is answered with a status.
    void order(Code code, ByteView payload) {
        if (ask(frame(code, payload), 1).front() != 0)
            throw TransferLost(fmt::format("it rejected its command {:02X}h", static_cast<unsigned>(code)));
    }

    Bytes run_exchanges(std::span<const Exchange> exchanges) override {
        Bytes received;
        for (const Exchange& each : exchanges) {
            const bool fits = each.send.size() + each.receive <= (recent_ ? long_payload : short_payload);
            // Recent firmware works the chip select within an exchange frame, which saves two transfers.
            const bool flagged = fits && recent_;
            if (!flagged) set_chip_select(chip_select_, select);
            const Bytes bytes =
                fits ? in_one_frame(each, flagged ? 0xC000 >> 2 * chip_select_ : 0) : in_many_frames(each);
            if (!flagged) set_chip_select(chip_select_, deselect);
            received.insert(received.end(), bytes.begin(), bytes.end());
        }
        return received;
    }

    Bytes in_one_frame(const Exchange& exchange, std::size_t flags) {
        Bytes payload = exchange.send;
        payload.resize(payload.size() + exchange.receive, 0xFF);
        const Bytes reply = ask(frame(Code::exchange, payload, flags), payload.size());
        return {reply.begin() + std::ssize(exchange.send), reply.end()};
    }

    Bytes in_many_frames(const Exchange& exchange) {
        for (ByteView rest = exchange.send; !rest.empty();) {
            const std::size_t size = std::min(short_payload, rest.size());
            order(Code::write, rest.first(size));
            rest = rest.subspan(size);
        }
        if (exchange.receive == 0) return {};
        Bytes count;
        append_little_endian(count, exchange.receive, 4);
        return ask(frame(Code::read, count), exchange.receive, short_payload);
    }

    bool is_f_;
    WchPort port_;
    unsigned chip_select_;
    bool recent_ = false;
};

}  // namespace

std::optional<UsbModel> ch347_model(const UsbDevice& device) {
    if (is_ch347f(device)) return UsbModel{"CH347F", "A"};
    return device.id == "1A86:55DB" ? std::optional(UsbModel{"CH347T", "A"}) : std::nullopt;
}

std::unique_ptr<Bus> open_ch347(const UsbDevice& device, char /*channel*/, const Profile& profile,
                                const AdapterOptions& options) {
    check_wch_profile(profile, top_clock >> most_halvings);
    return std::make_unique<Ch347Bus>(device, profile.max_clock,
                                      chosen_chip_select(options.pins, "the CH347", ch347_chip_selects));
}

}  // namespace flashtool
