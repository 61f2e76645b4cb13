// What Intel HEX and S-record files share: a record a line, as pairs of hex digits.
#pragma once

#include <array>

#include "image/parsers.hpp"

namespace flashtool {

class RecordLines {
public:
    RecordLines(std::string_view text, std::string_view name) : rest_(text), name_(name) {}

    // The next line that is neither blank nor a comment, trimmed; empty at the end.
    std::string_view next();
    [[nodiscard]] std::size_t line() const { return line_; }

    // The bytes that `digits` spell, valid until the next call. The first counts them, less `uncounted`,
    // and their sum must be `sum`.
    ByteView decode(std::string_view digits, std::size_t uncounted, std::uint8_t sum);
    [[nodiscard]] Error mistake(std::string_view cause) const;

private:
    std::string_view rest_;
    std::string_view name_;
    std::size_t lines_read_ = 0;
    std::size_t line_ = 1;
    std::array<std::uint8_t, 260> bytes_{};
};

// Whether `digits` could be the rest of a record.
bool are_record_digits(std::string_view digits);

}  // namespace flashtool
