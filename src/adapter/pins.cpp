#include "adapter/pins.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <optional>

#include <algorithm>

#include "base/phrase.hpp"
#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

struct Role {
    std::string_view name;
    PinMask Pins::*pin;
};

constexpr std::array roles{Role{"cs", &Pins::cs},     Role{"io2", &Pins::io2},
                           Role{"io3", &Pins::io3},   Role{"reset", &Pins::reset},
                           Role{"done", &Pins::done}, Role{"enable", &Pins::enable},
                           Role{"high", &Pins::high}, Role{"low", &Pins::low}};

std::optional<char> channel_of_pin(std::string_view name) {
    const std::string first = upper(name.substr(0, 1));
    return first == "A" || first == "B" ? std::optional(first.front()) : std::nullopt;
}

std::optional<PinMask> pin_named(std::string_view spelling) {
    std::string name(spelling.substr(channel_of_pin(spelling) ? 1 : 0));
    if (name.find("bus") == 1) name.erase(1, 3);
    if (name.size() != 2 || (name[0] != 'd' && name[0] != 'c') || name[1] < '0' || name[1] > '7')
        return std::nullopt;
    return static_cast<PinMask>(1 << (name[1] - '0' + (name[0] == 'c' ? 8 : 0)));
}

Error bad_pins(std::string_view item, std::string_view why) {
    return {Failure::usage, fmt::format("pins: '{}' {}", item, why),
            "write them like cs=D3,io2=D4,io3=D5,reset=D7,done=D6,C0=high, with D3 to D7 and C0 to C7"};
}

}  // namespace

std::string pin_name(PinMask pin) {
    return fmt::format("{}{}", pin > 0xFF ? 'C' : 'D', std::countr_zero(pin) % 8);
}

std::string pin_names(PinMask pins) {
    std::vector<std::string> names;
    for (unsigned pin = 1; pin <= pins; pin <<= 1) {
        if ((pins & pin) != 0) names.push_back(pin_name(static_cast<PinMask>(pin)));
    }
    return join(names, "+");
}

void require_pins_on(char channel, std::string_view text) {
    for (const std::string_view word : split_text(text, ",=")) {
        const auto named = channel_of_pin(word);
        if (!named || named == channel) continue;
        throw Error(Failure::usage,
                    fmt::format("{} is a pin of channel {}, but channel {} is in use", word, *named, channel),
                    phrase("give {} if the chip is wired there; all pins must be on one channel",
                           SettingUse{Setting::channel, std::string{*named}}));
    }
}

PinMask parse_spare_pin(std::string_view name) {
    if (const auto pin = pin_named(lower(name)); pin && *pin > miso_pin) return *pin;
    throw Error(Failure::usage, fmt::format("'{}' is not a spare pin", name), "use D3 to D7 or C0 to C7");
}

Pins parse_pins(std::string_view text, Pins base) {
    PinMask named = 0;
    PinMask more_selects = 0;
    for (const std::string_view item : split_text(text, ",")) {
        const std::string lowered = lower(item);
        auto sides = split_text(lowered, "=");
        if (sides.size() != 2) throw bad_pins(item, "is not NAME=VALUE");
        const bool level = sides[1] == "high" || sides[1] == "low";
        if (level) std::swap(sides[0], sides[1]);
        const bool another_select = sides[0] == "cs2";
        if (another_select) sides[0] = "cs";
        const auto* role = std::ranges::find(roles, sides[0], &Role::name);
        const auto pin = pin_named(sides[1]);
        if (role == roles.end() || !pin) throw bad_pins(item, "names an unknown pin or role");
        if ((*pin & (sck_pin | mosi_pin | miso_pin)) != 0) throw bad_pins(item, "takes SCK, MOSI or MISO");
        if ((*pin & named) != 0) throw bad_pins(item, "uses a pin twice");
        named |= *pin;
        for (const Role& each : roles) base.*each.pin &= static_cast<PinMask>(~*pin);
        if (another_select) {
            more_selects |= *pin;
        } else {
            base.*role->pin = level ? base.*role->pin | *pin : *pin;
        }
    }
    base.cs |= more_selects;
    if (base.cs == 0) throw bad_pins(text, "leaves no pin for cs");
    if ((base.io2 == 0) != (base.io3 == 0)) throw bad_pins(text, "needs both io2 and io3, or neither");
    return base;
}

}  // namespace flashtool
