#include "image/bit_order.hpp"

#include <fmt/format.h>

#include <array>

#include "base/phrase.hpp"
#include "base/range.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

constexpr std::size_t searched_bytes = 16 * KiB;
constexpr std::size_t absent = std::string_view::npos;

// All as a flash that the FPGA boots from holds them. The last two of Lattice's are for encrypted bitstreams.
constexpr std::array lattice_preambles{"\xFF\xFF\xBD\xB3", "\xFF\xFF\xBF\xB3", "\xFF\xFF\xBE\xB3"};
constexpr std::string_view xilinx_sync = "\xFF\xFF\xAA\x99\x55\x66";
constexpr std::array altera_starts{"\x56\xEF\xEF", "\x56\x56\x56\x56"};
constexpr std::size_t least_altera_padding = 16;

constexpr auto mirrored_bytes = [] {
    std::array<std::uint8_t, 256> table{};
    for (unsigned byte = 0; byte < table.size(); ++byte) {
        for (unsigned bit = 0; bit < 8; ++bit) table.at(byte) |= (byte >> bit & 1) << (7 - bit);
    }
    return table;
}();

// Of a long padding, only the end is searched.
std::uint64_t search_start(const Image& image) {
    constexpr std::uint64_t padding_kept = 256;
    for (const Segment& segment : image) {
        const std::size_t at = as_text(segment.data).find_first_not_of('\xFF');
        if (at != absent)
            return std::max(segment.offset + at, image.front().offset + padding_kept) - padding_kept;
    }
    return image.empty() ? 0 : image.front().offset;
}

// The start of an image both ways round, with FFh for its gaps.
struct Start {
    explicit Start(const Image& image) {
        const Range searched{search_start(image), searched_bytes};
        for (const Segment& segment : image) {
            const Range part = intersect(segment.range(), searched);
            if (part.empty()) continue;
            as_is.resize(part.offset - searched.offset, 0xFF);
            std::ranges::copy(ByteView(segment.data).subspan(part.offset - segment.offset, part.length),
                              std::back_inserter(as_is));
        }
        reversed = as_is;
        reverse_bits(reversed);
    }

    // The order in which `matches` holds, the file's own first.
    [[nodiscard]] std::optional<BitOrder> order_with(bool (*matches)(std::string_view)) const {
        if (matches(as_text(as_is))) return BitOrder::as_is;
        return matches(as_text(reversed)) ? std::optional(BitOrder::reversed) : std::nullopt;
    }

    Bytes as_is;
    Bytes reversed;
};

// Empty where too little padding comes first for an Altera bitstream.
std::string_view after_padding(std::string_view bytes) {
    const std::size_t padding = bytes.find_first_not_of('\xFF');
    return padding != absent && padding >= least_altera_padding ? bytes.substr(padding) : "";
}

bool starts_as_altera(std::string_view bytes) {
    return std::ranges::any_of(altera_starts,
                               [&](auto each) { return after_padding(bytes).starts_with(each); });
}

bool has_xilinx_sync(std::string_view bytes) {
    return bytes.find(xilinx_sync) != absent;
}

}  // namespace

BitOrder parse_bit_order(std::string_view text) {
    for (const BitOrder order : {BitOrder::as_is, BitOrder::reversed}) {
        if (equal_ignoring_case(trim(text), to_string(order))) return order;
    }
    throw Error(Failure::usage, fmt::format("'{}' is not a bit order", text), "use as-is or reversed");
}

std::string_view to_string(BitOrder order) {
    return order == BitOrder::reversed ? "reversed" : "as-is";
}

void reverse_bits(Bytes& bytes) {
    for (std::uint8_t& byte : bytes) byte = mirrored_bytes[byte];
}

std::optional<std::size_t> find_lattice_preamble(ByteView bytes) {
    std::size_t first = absent;
    for (const char* preamble : lattice_preambles)
        first = std::min(first, as_text(bytes).substr(0, searched_bytes).find(preamble));
    return first != absent ? std::optional(first) : std::nullopt;
}

LatticeSigns find_mirrored_lattice(const Image& image) {
    const Start start(image);
    const auto at = find_lattice_preamble(start.reversed);
    if (!at || find_lattice_preamble(start.as_is) || start.order_with(has_xilinx_sync)) return {};
    const auto is_header = [](std::uint8_t byte) { return byte < 0x80 || byte == 0xFF; };
    const std::string_view text = as_text(start.reversed);
    const bool opens_a_header = text.starts_with("LSCC") || text.starts_with(std::string_view("\xFF\0", 2));
    return {true, opens_a_header || std::ranges::all_of(ByteView(start.reversed).first(*at), is_header)};
}

std::optional<BitOrder> altera_bit_order(const Image& image) {
    // The families differ after the first byte.
    return Start(image).order_with(
        [](std::string_view bytes) { return after_padding(bytes).starts_with(altera_starts[0][0]); });
}

std::optional<Doubt> bit_order_doubt(const Image& image, std::string_view format, bool mirrored) {
    const SettingUse reversed{Setting::bit_order, "reversed"};
    const SettingUse as_is{Setting::bit_order, "as-is"};
    const auto altera = altera_bit_order(image);
    if (format == "rpd" && !altera) {
        return Doubt{
            "does not start as a known Altera bitstream, so its bit order is assumed",
            phrase("add {} for the default of Quartus, or {} if it was made big-endian", reversed, as_is)};
    }
    const auto doubt = [&](std::string_view what) {
        return Doubt{fmt::format("looks like {}, and its bits are taken as they are", what),
                     phrase("add {} if the FPGA boots from this flash, or {} if a processor loads it",
                            reversed, as_is)};
    };
    if (mirrored) return std::nullopt;
    const Start start(image);
    if (format == "rbf" ? altera != BitOrder::as_is
                        : start.order_with(starts_as_altera) == BitOrder::reversed)
        return doubt("an Altera bitstream");
    if (start.order_with(has_xilinx_sync) == BitOrder::reversed)
        return doubt("a bit-swapped Xilinx bitstream");
    if (find_mirrored_lattice(image).header) return doubt("a bit-swapped Lattice bitstream");
    return std::nullopt;
}

}  // namespace flashtool
