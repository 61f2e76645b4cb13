#include "base/phrase.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/library_wording.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {

Phrase::Phrase() = default;
Phrase::Phrase(std::string text) {
    if (!text.empty()) parts_.emplace_back(std::move(text));
}
Phrase::Phrase(std::string_view text) : Phrase(std::string(text)) {}
Phrase::Phrase(const char* text) : Phrase(std::string(text)) {}
Phrase::Phrase(Setting setting) : Phrase(SettingUse{setting}) {}
Phrase::Phrase(SettingUse setting) : parts_{std::move(setting)} {}
Phrase::Phrase(Action action) : Phrase(ActionUse{action}) {}
Phrase::Phrase(ActionUse action) : parts_{std::move(action)} {}
Phrase::Phrase(const Phrase& other) = default;
Phrase::Phrase(Phrase&& other) noexcept = default;
Phrase& Phrase::operator=(const Phrase& other) = default;
Phrase& Phrase::operator=(Phrase&& other) noexcept = default;
Phrase::~Phrase() = default;

Phrase& Phrase::operator+=(const Phrase& more) {
    for (Part part : std::vector(more.parts_)) parts_.push_back(std::move(part));
    return *this;
}

bool Phrase::mentions(Setting setting) const {
    return std::ranges::any_of(parts_, [&](const Part& part) {
        const auto* use = std::get_if<SettingUse>(&part);
        return use != nullptr && use->setting == setting;
    });
}

std::string Phrase::words(const Wording& wording) const {
    std::string text;
    for (const Part& part : parts_) {
        if (const auto* setting = std::get_if<SettingUse>(&part)) {
            text += wording.setting ? wording.setting(*setting) : in_library_terms(*setting);
        } else if (const auto* action = std::get_if<ActionUse>(&part)) {
            text += wording.action ? wording.action(*action) : in_library_terms(*action);
        } else {
            text += std::get<std::string>(part);
        }
    }
    return text;
}

Phrase fill_in(std::string_view pattern, std::initializer_list<Phrase> parts) {
    Phrase whole;
    for (const Phrase& part : parts) {
        const std::size_t place = std::min(pattern.find("{}"), pattern.size());
        whole += pattern.substr(0, place);
        whole += part;
        pattern.remove_prefix(std::min(place + 2, pattern.size()));
    }
    whole += pattern;
    return whole;
}

std::string value_in_words(const SettingUse& use) {
    if (const auto* text = std::get_if<std::string>(&use.value)) return *text;
    if (const auto* real = std::get_if<double>(&use.value)) return fmt::format("{:g}", *real);
    const auto* number = std::get_if<std::uint64_t>(&use.value);
    if (number == nullptr) return "";
    const auto hertz = static_cast<double>(*number);
    switch (use.setting) {
        case Setting::clock:
            return *number >= MHz ? fmt::format("{:g}MHz", hertz / MHz) : fmt::format("{:g}kHz", hertz / kHz);
        case Setting::skip: return std::to_string(*number);
        case Setting::fill: return fmt::format("0x{:02X}", *number);
        default: return fmt::format("{:#x}", *number);
    }
}

std::string value_as_literal(const SettingUse& use) {
    const std::string value = value_in_words(use);
    const bool is_text = std::holds_alternative<std::string>(use.value) || use.setting == Setting::clock;
    return is_text && !value.empty() ? in_quotes(value) : value;
}

}  // namespace flashtool
