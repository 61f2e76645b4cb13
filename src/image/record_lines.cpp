#include "image/record_lines.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/whole_number.hpp"

namespace flashtool {
namespace {

constexpr std::uint8_t not_a_digit = 0xFF;
constexpr std::size_t shortest_record_digits = 8;

constexpr auto digit_values = [] {
    std::array<std::uint8_t, 256> values{};
    values.fill(not_a_digit);
    for (std::uint8_t n = 0; n < 16; ++n)
        values.at("0123456789abcdef"[n]) = values.at("0123456789ABCDEF"[n]) = n;
    return values;
}();

std::uint8_t digit_value(char letter) {
    return digit_values[static_cast<std::uint8_t>(letter)];
}

}  // namespace

std::string_view RecordLines::next() {
    while (!rest_.empty()) {
        const std::size_t end = std::min(rest_.size(), rest_.find('\n'));
        const std::string_view text = trim(rest_.substr(0, end));
        rest_.remove_prefix(std::min(rest_.size(), end + 1));
        ++lines_read_;
        if (text.empty() || text.front() == ';' || text.front() == '#' || text.starts_with("//")) continue;
        line_ = lines_read_;
        return text;
    }
    return {};
}

ByteView RecordLines::decode(std::string_view digits, std::size_t uncounted, std::uint8_t sum) {
    const std::size_t count = std::min(digits.size() / 2, bytes_.size());
    unsigned seen = 0;
    std::uint8_t total = 0;
    for (std::size_t n = 0; n < count; ++n) {
        const std::uint8_t high = digit_value(digits[2 * n]);
        const std::uint8_t low = digit_value(digits[2 * n + 1]);
        seen |= high | low;
        total += bytes_[n] = static_cast<std::uint8_t>(high << 4 | low);
    }
    if (seen == not_a_digit) throw mistake("the record has a character that is not a hex digit");
    const std::size_t expected = 2 * ((count != 0 ? bytes_[0] : 0) + uncounted);
    if (digits.size() != expected) {
        throw mistake(
            fmt::format("the record has {} digits, but its length calls for {}", digits.size(), expected));
    }
    if (total != sum) {
        throw mistake(fmt::format("the checksum is {:02X}, but should be {:02X}", bytes_[count - 1],
                                  static_cast<std::uint8_t>(bytes_[count - 1] + sum - total)));
    }
    return {bytes_.data(), count};
}

void RecordLines::append_hex_bytes(std::string_view line, Bytes& bytes) const {
    for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
        if (word.size() != 2 || !is_hex(word))
            throw mistake(fmt::format("'{}' is not two hex digits", header_text(word.substr(0, 20))));
        bytes.push_back(static_cast<std::uint8_t>(digit_value(word[0]) << 4 | digit_value(word[1])));
    }
}

void RecordLines::append_bits(std::string_view line, Bytes& bytes) const {
    if (!is_binary(line)) throw mistake("the line has a character that is neither 0 nor 1");
    if (line.size() % 8 != 0)
        throw mistake(fmt::format("the line has {} bits, which are not whole bytes", line.size()));
    for (; !line.empty(); line.remove_prefix(8)) {
        std::uint8_t byte = 0;
        for (const char digit : line.substr(0, 8)) byte = static_cast<std::uint8_t>(byte << 1 | (digit & 1));
        bytes.push_back(byte);
    }
}

Error RecordLines::mistake(std::string_view cause) const {
    return bad_file(fmt::format("{}:{}", name_, line_), cause);
}

bool are_record_digits(std::string_view digits) {
    return digits.size() >= shortest_record_digits && is_hex(digits.substr(0, shortest_record_digits));
}

bool is_hex(std::string_view text) {
    return !text.empty() &&
           std::ranges::all_of(text, [](char letter) { return digit_value(letter) != not_a_digit; });
}

bool is_binary(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char letter) { return digit_value(letter) <= 1; });
}

std::optional<std::uint32_t> hex_number(std::string_view digits) {
    if (digits.starts_with("0x") || digits.starts_with("0X")) digits.remove_prefix(2);
    return whole_number<std::uint32_t>(digits, 16);
}

std::string_view take_word(std::string_view& line) {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    line.remove_prefix(word.size());
    return word;
}

}  // namespace flashtool
