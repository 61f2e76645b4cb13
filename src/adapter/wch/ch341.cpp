// WCH's CH341A: full-speed USB and a fixed clock.
// WCH publishes no protocol. Only sequences that flashrom and Linux's spi-ch341 also send are used.
#include <array>

#include "adapter/kinds.hpp"
#include "adapter/one_lane_bus.hpp"
#include "adapter/wch/port.hpp"
#include "base/attempt.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// Each USB packet is one command, named by its first byte.
constexpr std::size_t packet_bytes = 32;
constexpr std::uint8_t shift_bytes = 0xA8;
constexpr std::uint8_t pin_steps = 0xAB;
constexpr std::array<std::uint8_t, 3> choose_one_lane{0xAA, 0x61, 0x00};

// The steps of `pin_steps`. D0 to D2 are the chip selects.
constexpr std::uint8_t idle_levels = 0xB7;  // Every chip select high, and SCK low.
constexpr std::uint8_t outputs_on = 0x7F;
constexpr std::uint8_t outputs_off = 0x40;
constexpr std::uint8_t end_of_steps = 0x20;
constexpr unsigned ch341_chip_selects = 3;

constexpr std::size_t bytes_in_packet = packet_bytes - 1;
constexpr std::size_t bytes_in_transfer = 128 * bytes_in_packet;
constexpr Hertz fixed_clock = 1500 * kHz;
constexpr Duration time_per_byte = 7us;  // With the pause between packets.

// The CH341A shifts the least significant bit first.
constexpr std::uint8_t mirrored(std::uint8_t byte) {
    unsigned mirror = 0;
    for (unsigned bit = 0; bit < 8; ++bit) mirror = mirror << 1 | (byte >> bit & 1U);
    return static_cast<std::uint8_t>(mirror);
}

BusFacts ch341_facts(const UsbDevice& device) {
    return {.name = "CH341A",
            .socket = device.port,
            .clocks = {fixed_clock},
            .max_data = 64 * KiB,
            .no_slower_clock = "its clock is fixed at about 1.5 MHz",
            .hazard =
                "the common black board drives its data lines at almost 5 V, which can destroy a 3.3 V "
                "chip, and software cannot tell it from a safe board",
            .hazard_hint =
                "measure pin 28 of the CH341A with no chip connected; if it has 5 V, use a level "
                "shifter or a board with a voltage switch"};
}

class Ch341Bus final : public OneLaneBus {
public:
    // The kernel's driver would drive the pins again, so it does not get the interface back.
    Ch341Bus(const UsbDevice& device, unsigned chip_select)
        : OneLaneBus(ch341_facts(device), {.exchange = 150us, .byte = time_per_byte}, fixed_clock),
          port_(device, {.interface = 0, .out = 0x02, .in = 0x82, .gives_driver_back = false}),
          selected_levels_(static_cast<std::uint8_t>(idle_levels & ~(1U << chip_select))) {
        facts_.chip_select = std::to_string(chip_select);
        persist([] {});
    }
    ~Ch341Bus() override {
        attempt([&] { close(); });
    }

    Hertz set_clock(Hertz /*rate*/) override { return fixed_clock; }

    std::optional<bool> close() override {
        if (!std::exchange(closed_, true))
            persist([&] { port_.ask(Bytes{pin_steps, idle_levels, outputs_off, end_of_steps}); });
        return std::nullopt;
    }

private:
    void restart() override {
        port_.discard_replies(20ms);
        port_.ask(choose_one_lane);
        port_.ask(Bytes{pin_steps, idle_levels, outputs_on, end_of_steps});
    }

    // Nothing may be queued behind unanswered data, so each exchange is ended by the start of the next.
    Bytes run_exchanges(std::span<const Exchange> exchanges) override {
        Bytes received;
        for (const Exchange& each : exchanges) {
            Bytes bytes = each.send;
            bytes.resize(bytes.size() + each.receive, 0xFF);
            const std::array<std::uint8_t, packet_bytes> select{pin_steps,   idle_levels,      idle_levels,
                                                                idle_levels, selected_levels_, end_of_steps};
            Bytes request(select.begin(), select.end());
            for (std::size_t at = 0; at < bytes.size(); at += bytes_in_transfer) {
                shift(std::exchange(request, {}),
                      std::span(bytes).subspan(at, std::min(bytes_in_transfer, bytes.size() - at)));
            }
            received.insert(received.end(), bytes.begin() + std::ssize(each.send), bytes.end());
        }
        port_.ask(Bytes{pin_steps, idle_levels, end_of_steps});
        return received;
    }

    // Sends `bytes` behind the packets in `request`, and replaces them with what MISO showed.
    void shift(Bytes request, std::span<std::uint8_t> bytes) {
        for (std::size_t n = 0; n < bytes.size(); ++n) {
            if (n % bytes_in_packet == 0) request.push_back(shift_bytes);
            request.push_back(mirrored(bytes[n]));
        }
        const Bytes reply =
            port_.ask(request, bytes.size(), bytes_in_packet, std::ssize(bytes) * time_per_byte);
        std::ranges::transform(reply, bytes.begin(), mirrored);
    }

    WchPort port_;
    std::uint8_t selected_levels_;
    bool closed_ = false;
};

}  // namespace

std::optional<UsbModel> ch341_model(const UsbDevice& device) {
    return device.id == "1A86:5512" ? std::optional(UsbModel{"CH341A", "A"}) : std::nullopt;
}

std::unique_ptr<Bus> open_ch341(const UsbDevice& device, char /*channel*/, const Profile& profile,
                                const AdapterOptions& options) {
    check_wch_profile(profile, fixed_clock);
    return std::make_unique<Ch341Bus>(device,
                                      chosen_chip_select(options.pins, "the CH341A", ch341_chip_selects));
}

}  // namespace flashtool
