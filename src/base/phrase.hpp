// Building phrases.
#pragma once

#include <initializer_list>

#include "flashtool/phrase.hpp"

namespace flashtool {

// Each {} in `pattern` stands for the next of `parts`.
Phrase fill_in(std::string_view pattern, std::initializer_list<Phrase> parts);

// phrase("add {} if you mean it", Setting::permanent)
template <typename... Parts>
Phrase phrase(std::string_view pattern, const Parts&... parts) {
    return fill_in(pattern, {Phrase(parts)...});
}

// A setting's value, as most front ends write it: "0x1000", "15MHz", "1.8", or the text. Empty without one.
std::string value_in_words(const SettingUse& use);
// The same for Python and TOML, which have text and clocks in quotes.
std::string value_as_literal(const SettingUse& use);

}  // namespace flashtool
