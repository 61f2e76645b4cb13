#include "production/job/field.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <iconv.h>

#include "base/bytes.hpp"
#include "base/range.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr std::size_t mac_bytes = 6;

Error unsuitable(const Field& field, std::string_view value, std::string_view why, const char* hint) {
    const std::string shown = field.secret ? "the secret value" : fmt::format("'{:.80}'", value);
    return {Failure::usage, fmt::format("field {}: {} {}", field.name, shown, why), hint};
}

std::optional<Bytes> separated_hex(std::string_view text) {
    std::string spaced(text);
    std::ranges::replace_if(
        spaced, [](char letter) { return letter == ':' || letter == '-'; }, ' ');
    try {
        return parse_hex(spaced);
    } catch (const Error&) {
        return std::nullopt;  // Its message quotes the text.
    }
}

std::uint64_t field_number(const Field& field, std::string_view value) {
    if (const auto mac = parse_mac(value); mac && value.find(':') != std::string_view::npos) return *mac;
    const bool hex = value.starts_with("0x") || value.starts_with("0X");
    if (const auto number = whole_number(value.substr(hex ? 2 : 0), hex ? 16 : 10)) return *number;
    throw unsuitable(field, value, "is not a whole number",
                     "write it like 1234 or 0x4D2; in a spreadsheet, format the column as text");
}

Bytes number_bytes(const Field& field, std::string_view value) {
    std::uint64_t number = field_number(field, value);
    Bytes bytes(field.place.range.length);
    for (std::uint8_t& byte : bytes) {
        byte = static_cast<std::uint8_t>(number);
        number >>= 8;
    }
    if (number != 0) {
        throw unsuitable(field, value, "does not fit in " + format_size(bytes.size()),
                         "raise the field's length, or use a smaller number");
    }
    if (field.encoding == FieldEncoding::big_endian) std::ranges::reverse(bytes);
    return bytes;
}

Bytes hex_bytes(const Field& field, std::string_view value) {
    const auto bytes = separated_hex(value);
    if (!bytes) {
        throw unsuitable(field, value, "is not hex bytes",
                         "write two hex digits for each byte; in a spreadsheet, format the column as text");
    }
    if (bytes->size() != field.place.range.length) {
        throw unsuitable(field, value,
                         fmt::format("has {}, not {}", format_size(bytes->size()), field.place.range.length),
                         "check the field's length; in a spreadsheet, format the column as text to keep "
                         "leading zeros");
    }
    return *bytes;
}

bool is_utf8_text(std::string text) {
    if (std::ranges::all_of(text, [](unsigned char letter) { return letter < 0x80; })) return true;
    iconv_t converter = iconv_open("UTF-8", "UTF-8");
    if (converter == reinterpret_cast<iconv_t>(-1)) return false;
    std::string copy = text;
    char* in = text.data();
    char* out = copy.data();
    std::size_t left = text.size();
    std::size_t room = copy.size();
    iconv(converter, &in, &left, &out, &room);
    iconv_close(converter);
    return left == 0;
}

Bytes text_bytes(const Field& field, const std::string& text) {
    if (!is_utf8_text(text)) throw unsuitable(field, text, "is not UTF-8", "save the file as CSV UTF-8");
    if (text.size() > field.place.range.length) {
        throw unsuitable(
            field, text,
            fmt::format("has {}, and the field holds {}", format_size(text.size()), field.place.range.length),
            "raise the field's length, or shorten the value");
    }
    Bytes bytes(text.begin(), text.end());
    bytes.resize(field.place.range.length, field.pad);
    return bytes;
}

// Rules out formats that would fill the memory: fmt accepts a width of billions, or one set by the number.
bool has_modest_width(std::string_view format) {
    for (std::size_t open = format.find('{'); open != std::string_view::npos;
         open = format.find('{', open + 1)) {
        const std::string_view inside = format.substr(open + 1, format.find('}', open) - open - 1);
        const auto digits =
            std::ranges::count_if(inside, [](char each) { return each >= '0' && each <= '9'; });
        if (digits > 4 || inside.find('{') != std::string_view::npos) return false;
    }
    return true;
}

}  // namespace

bool overlaps(const Place& a, const Place& b) {
    return a.otp == b.otp && overlaps(a.range, b.range);
}

std::string to_string(const Place& place) {
    return to_string(place.range) + (place.otp ? fmt::format(" of OTP register {}", *place.otp) : "");
}

std::optional<std::uint64_t> parse_mac(std::string_view text) {
    const auto bytes = separated_hex(text);
    if (!bytes || bytes->size() != mac_bytes) return std::nullopt;
    return big_endian(*bytes);
}

std::string format_mac(std::uint64_t address) {
    Bytes bytes;
    append_big_endian(bytes, address, mac_bytes);
    return fmt::format("{:02X}", fmt::join(bytes, ":"));
}

std::string numbered_value(const Field& field, std::uint64_t number) {
    if (field.source == FieldSource::csv) return std::string(field.cells->at(number - 1));
    return field.source == FieldSource::mac ? format_mac(number) : std::to_string(number);
}

std::string field_text(const Field& field, std::string_view value) {
    if (field.format.empty()) return std::string(value);
    const std::uint64_t number = field_number(field, value);
    const auto bad_format = [&] {
        return Error(Failure::usage,
                     fmt::format("field {}: '{}' is not a format for one number", field.name, field.format),
                     R"(write it like "SN-{:06}" or "{:08X}")");
    };
    if (!has_modest_width(field.format)) throw bad_format();
    try {
        const auto formatted = [&](std::uint64_t each) {
            return fmt::format(fmt::runtime(field.format), each);
        };
        // Without the number in it, every unit would get the same text.
        if (formatted(0) == formatted(256)) throw bad_format();
        return formatted(number);
    } catch (const fmt::format_error&) {
        throw bad_format();
    }
}

Bytes encode_field(const Field& field, std::string_view value) {
    if (value.empty()) {
        throw Error(Failure::usage, fmt::format("field {}: the value is empty", field.name), "fill it in");
    }
    switch (field.encoding) {
        case FieldEncoding::text: return text_bytes(field, field_text(field, value));
        case FieldEncoding::hex: return hex_bytes(field, value);
        default: return number_bytes(field, value);
    }
}

}  // namespace flashtool
