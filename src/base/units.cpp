#include "base/units.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/text.hpp"
#include "base/whole_number.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

struct Suffix {
    std::string_view name;
    double factor;
};

constexpr std::array<std::string_view, 5> io_mode_names{"1-1-1", "1-1-2", "1-2-2", "1-1-4", "1-4-4"};

// A plain decimal number, then one of `suffixes`. `text` is in lower case.
std::optional<double> with_suffix(std::string_view text, std::initializer_list<Suffix> suffixes) {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
    double value = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (error != std::errc{} || end != digits.end()) return std::nullopt;
    for (const Suffix& suffix : suffixes) {
        if (trim(text.substr(digits.size())) == suffix.name) return value * suffix.factor;
    }
    return std::nullopt;
}

std::optional<std::uint64_t> size_of(std::string_view text) {
    if (text.starts_with("0x")) return whole_number(text.substr(2), 16);
    if (text.ends_with('h')) return whole_number(text.substr(0, text.size() - 1), 16);
    if (const auto plain = whole_number(text, 10)) return plain;
    const auto value = with_suffix(text, {{"b", 1},
                                          {"k", KiB},
                                          {"kb", KiB},
                                          {"kib", KiB},
                                          {"m", MiB},
                                          {"mb", MiB},
                                          {"mib", MiB},
                                          {"g", GiB},
                                          {"gb", GiB},
                                          {"gib", GiB}});
    if (!value || *value > 0x1p53 || *value != std::floor(*value)) return std::nullopt;
    return static_cast<std::uint64_t>(*value);
}

}  // namespace

std::uint64_t parse_size(std::string_view text) {
    if (const auto size = size_of(lower(trim(text)))) return *size;
    throw Error(Failure::usage, fmt::format("'{}' is not a size or an address", text),
                "write it like 4096, 0x1000, 1000h, 4K or 1M");
}

Hertz parse_frequency(std::string_view text) {
    const auto rate = with_suffix(lower(trim(text)),
                                  {{"", 1}, {"hz", 1}, {"k", kHz}, {"khz", kHz}, {"m", MHz}, {"mhz", MHz}});
    if (rate && *rate >= kHz && *rate <= 1000.0 * MHz) return static_cast<Hertz>(std::llround(*rate));
    throw Error(Failure::usage, fmt::format("'{}' is not a clock rate between 1 kHz and 1000 MHz", text),
                "write it like 15MHz or 500kHz");
}

Duration parse_duration(std::string_view text) {
    const auto time =
        with_suffix(lower(trim(text)), {{"ns", 1}, {"us", 1e3}, {"µs", 1e3}, {"ms", 1e6}, {"s", 1e9}});
    if (time && *time <= 1e15) return Duration(std::llround(*time));
    throw Error(Failure::usage, fmt::format("'{}' is not a time", text), "write it like 30us, 2.6ms or 8s");
}

Bytes parse_hex(std::string_view text) {
    Bytes bytes;
    for (std::string_view group : split_text(text, " \t\n")) {
        if (group.starts_with("0x") || group.starts_with("0X")) group.remove_prefix(2);
        for (std::size_t at = 0; at < group.size(); at += 2) {
            const auto byte = whole_number(group.substr(at, 2), 16);
            if (!byte || group.size() % 2 != 0) {
                throw Error(Failure::usage, fmt::format("'{}' is not hex bytes", group),
                            "write two hex digits for each byte, like 9F or 20 001000");
            }
            bytes.push_back(static_cast<std::uint8_t>(*byte));
        }
    }
    return bytes;
}

std::optional<IoMode> parse_io_mode(std::string_view text) {
    const auto* found = std::ranges::find(io_mode_names, text);
    if (found == io_mode_names.end()) return std::nullopt;
    return static_cast<IoMode>(found - io_mode_names.begin());
}

std::string format_size(std::uint64_t bytes) {
    if (bytes < KiB) return fmt::format("{} byte{}", bytes, bytes == 1 ? "" : "s");
    const bool large = bytes >= MiB - KiB / 20;  // Which would round to "1024.0 KiB".
    const std::uint64_t unit = large ? MiB : KiB;
    const double count = static_cast<double>(bytes) / static_cast<double>(unit);
    return fmt::format("{:.{}f} {}", count, bytes % unit == 0 ? 0 : 1, large ? "MiB" : "KiB");
}

std::string format_frequency(Hertz rate) {
    return rate >= MHz ? fmt::format("{:.4g} MHz", rate / 1e6) : fmt::format("{:.4g} kHz", rate / 1e3);
}

std::string format_duration(Duration time) {
    const double value = seconds(time);
    if (value >= 99.95) return fmt::format("{:.0f} s", value);
    if (value >= 0.9995) return fmt::format("{:.3g} s", value);
    if (value >= 0.0009995) return fmt::format("{:.3g} ms", value * 1e3);
    return fmt::format("{:.3g} us", value * 1e6);
}

std::string format_hex(ByteView bytes) {
    return fmt::format("{:02X}", fmt::join(bytes, ""));
}

std::string_view describe(IoMode mode) {
    constexpr std::array names{"single SPI", "dual output (1-1-2)", "dual I/O (1-2-2)", "quad output (1-1-4)",
                               "quad I/O (1-4-4)"};
    return names.at(static_cast<std::size_t>(mode));
}

std::string_view to_string(Phase phase) {
    constexpr std::array names{"wait", "read", "compare", "erase", "program", "verify"};
    return names.at(static_cast<std::size_t>(phase));
}

std::string_view to_string(IoMode mode) {
    return io_mode_names.at(static_cast<std::size_t>(mode));
}

}  // namespace flashtool
