#include "cli/options.hpp"

#include <fmt/format.h>

#include <array>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"
#include "image/bit_order.hpp"

namespace flashtool::cli {
namespace {

void assign(bool& flag, const Arguments::Texts&) {
    flag = true;
}
void assign(Arguments::Text& text, const Arguments::Texts& values) {
    text = values.back();
}
void assign(Arguments::Texts& texts, const Arguments::Texts& values) {
    texts = values;
}

template <auto field>
void keep(Arguments& arguments, const Arguments::Texts& values) {
    assign(arguments.*field, values);
}

template <auto field, auto parser>
void parse(Arguments& arguments, const Arguments::Texts& values) {
    arguments.*field = {values.back(), parser};
}

std::optional<ProgressStyle> parse_progress(const std::string& text) {
    const std::string style = lower(text);
    if (style == "auto") return std::nullopt;
    if (style == "none") return ProgressStyle::none;
    if (style == "bar") return ProgressStyle::bar;
    if (style == "plain") return ProgressStyle::plain;
    if (style == "json") return ProgressStyle::json;
    throw Error(Failure::usage, fmt::format("'{}' is not a progress style", style),
                "use auto, bar, plain, json or none");
}

std::uint64_t parse_length(const std::string& text) {
    if (const std::uint64_t length = parse_size(text); length != 0) return length;
    throw Error(Failure::usage, "--length is 0", "leave it out to go to the end");
}

std::uint8_t parse_byte(const std::string& text) {
    if (const std::uint64_t value = parse_size(text); value <= 0xFF) return value;
    throw Error(Failure::usage, fmt::format("'{}' is not one byte", text), "write it like 0xFF");
}

std::uint64_t parse_count(const std::string& text) {
    if (const std::uint64_t count = whole_number(text).value_or(0); count != 0) return count;
    throw Error(Failure::usage, "--count takes a number from 1 up", "for example: --count 500");
}

constexpr std::array general_table{
    OptionSpec{keep<&Arguments::adapters>, "-a,--adapter", "NAME",
               "A model or board such as ft232h, spidev:NODE, serprog:NODE, or the simulator as "
               "sim:CHIP[:FILE]. By default, the one that is plugged in"},
    OptionSpec{keep<&Arguments::channels>, "--channel", "A|B", "Channel of an FT2232H or FT4232H"},
    OptionSpec{keep<&Arguments::serials>, "--serial", "TEXT", "Pick the adapter by serial number"},
    OptionSpec{keep<&Arguments::usb_ports>, "--usb-port", "PATH",
               "Pick the adapter by USB port, such as 1-2.3"},
    OptionSpec{keep<&Arguments::pins>, "--pins", "LIST", "What is wired where, as in cs=D4,reset=D7,done=D6"},
    OptionSpec{parse<&Arguments::clock, parse_clock>, "--clock", "RATE",
               "Such as 15MHz. By default, the fastest that is reliable"},
    OptionSpec{parse<&Arguments::io, parse_io>, "--io", "auto|single|dual|quad|1-1-2|1-2-2|1-1-4|1-4-4",
               "How many data lines to use"},
    OptionSpec{parse<&Arguments::pages, parse_page_mode>, "--pages", "auto|streamed|plain",
               "plain waits for each page before it sends the next"},
    OptionSpec{keep<&Arguments::chip>, "--chip", "NAME", "Which part it is, where several share an ID"},
    OptionSpec{keep<&Arguments::chipdb>, "--chipdb", "PATH", "A file or folder of further parts; may repeat",
               true},
    OptionSpec{parse<&Arguments::voltage, parse_voltage>, "--voltage", "VOLTS",
               "The I/O level at the chip, if it is not 3.3"},
    OptionSpec{keep<&Arguments::no_wake>, "--no-wake", nullptr,
               "Leave a chip that is asleep, busy or suspended as it is"},
    OptionSpec{keep<&Arguments::trace>, "--trace", "FILE", "Record every transaction, as text or as a .vcd"},
    OptionSpec{keep<&Arguments::json>, "--json", nullptr, "Print one JSON object, also on failure"},
    OptionSpec{parse<&Arguments::progress, parse_progress>, "--progress", "auto|bar|plain|json|none",
               "How to show progress"},
    OptionSpec{keep<&Arguments::quiet>, "-q,--quiet", nullptr, "Print only results, warnings and errors"},
    OptionSpec{keep<&Arguments::verbose>, "-v,--verbose", nullptr, "Print details"},
};

constexpr std::array command_table{
    OptionSpec{parse<&Arguments::offset, parse_size>, "--offset", "ADDRESS",
               "Where on the chip: 4096, 0x1000, 1000h, 4K"},
    OptionSpec{parse<&Arguments::length, parse_length>, "--length", "SIZE", "How many bytes"},
    OptionSpec{keep<&Arguments::regions>, "--region", "NAME",
               "Only this region of the layout; may repeat. For read, also NAME:FILE", true},
    OptionSpec{keep<&Arguments::exclude>, "--exclude", "NAME",
               "Leave this region of the layout alone; may repeat", true},
    OptionSpec{keep<&Arguments::layout>, "--layout", "FILE", "Take the regions from a flashrom layout file"},
    OptionSpec{keep<&Arguments::fmap>, "--fmap", nullptr, "Take the regions from the FMAP"},
    OptionSpec{keep<&Arguments::ifd>, "--ifd", nullptr, "Take the regions from the Intel flash descriptor"},
    OptionSpec{parse<&Arguments::layout_from, parse_layout_from>, "--layout-from", "chip|image",
               "Whose FMAP or descriptor counts, where they differ"},
    OptionSpec{keep<&Arguments::format>, "--format",
               "bin|ihex|srec|elf|uf2|dfu|bit|rbt|fs|rbf|rpd|jic|pof|ti-txt|hex-bytes|vmem",
               "The file's format, whatever its name"},
    OptionSpec{parse<&Arguments::bit_order, parse_bit_order>, "--bit-order", "as-is|reversed",
               "Whether to reverse the bits of each byte; the default follows the format"},
    OptionSpec{parse<&Arguments::skip, parse_size>, "--skip", "SIZE",
               "Leave out this much of the start of a raw file"},
    OptionSpec{keep<&Arguments::family>, "--family", "ID",
               "Which family of a joined UF2 file, such as 0xe48bff56 or rp2040"},
    OptionSpec{parse<&Arguments::base, parse_size>, "--base", "ADDRESS",
               "The address in the file that is the chip's address 0"},
    OptionSpec{keep<&Arguments::crop>, "--crop", nullptr,
               "Leave out what lies outside the chip, and list it"},
    OptionSpec{parse<&Arguments::fill, parse_byte>, "--fill", "BYTE",
               "Put this in the image's gaps, such as 0xFF"},
    OptionSpec{keep<&Arguments::dry_run>, "--dry-run", nullptr, "Say what would be done, and change nothing"},
    OptionSpec{keep<&Arguments::no_verify>, "--no-verify", nullptr, "Do not check the result"},
    OptionSpec{keep<&Arguments::salvage>, "--salvage", nullptr,
               "Save all that can be read, and list the rest as doubtful"},
    OptionSpec{keep<&Arguments::unprotect>, "--unprotect", nullptr,
               "Lift protection that is in the way, and restore it afterwards"},
    OptionSpec{keep<&Arguments::backup>, "--backup", "FILE", "First save a checked dump of the whole chip"},
    OptionSpec{keep<&Arguments::volatile_only>, "--volatile", nullptr, "Last only until the power is cycled"},
    OptionSpec{keep<&Arguments::permanent>, "--permanent", nullptr, "Allow what can never be undone"},
    OptionSpec{keep<&Arguments::sfdp_file>, "--file", "DUMP",
               "Decode this dump, binary or hex text, in place of the chip"},
    OptionSpec{keep<&Arguments::restore_serial>, "--restore-serial", nullptr,
               "Make an FTDI channel a serial port again"},
    OptionSpec{keep<&Arguments::emit_chip>, "--emit-chip", nullptr, "Print a chip file for the chip in hand"},
    OptionSpec{keep<&Arguments::discard>, "--discard", nullptr, "Drop the journal without applying it"},
    OptionSpec{keep<&Arguments::journal>, "--journal", "FILE",
               "Which journal, where several could be this chip's"},
    OptionSpec{parse<&Arguments::lock, parse_status_lock>, "--lock", "wp|power-cycle|permanent|none",
               "What locks the status registers"},
    OptionSpec{parse<&Arguments::otp_register, parse_size>, "--register", "N",
               "The security register, numbered as in the datasheet"},
    OptionSpec{keep<&Arguments::no_wait>, "--no-wait", nullptr, "Return while the chip is still busy"},
    OptionSpec{keep<&Arguments::map>, "--map", nullptr, "Draw the chip, a letter for each block"},
    OptionSpec{keep<&Arguments::destructive>, "--destructive", nullptr,
               "Also program and erase all of the chip, and then restore it"},
    OptionSpec{keep<&Arguments::chip_erase>, "--chip-erase", nullptr, "Also try the chip erase commands"},
    OptionSpec{keep<&Arguments::gang>, "--gang", nullptr,
               "Drive every matching adapter at once, or those that are listed"},
    OptionSpec{keep<&Arguments::field_values>, "--set", "NAME=VALUE",
               "The value of one of the job's fields; may repeat", true},
    OptionSpec{keep<&Arguments::loop>, "--loop", nullptr,
               "Program one chip after another, as each is seated"},
    OptionSpec{parse<&Arguments::count, parse_count>, "--count", "N",
               "Stop after this many units, or blinks"},
    OptionSpec{parse<&Arguments::lamp, parse_station_pin>, "--lamp", "PIN",
               "The lamp's pin, such as C1, or !C1 if low lights it"},
    OptionSpec{keep<&Arguments::csv>, "--csv", "FILE", "Export a row for each unit; - for a pipe"},
};

}  // namespace

std::span<const OptionSpec> general_options() {
    return general_table;
}

std::span<const OptionSpec> command_options() {
    return command_table;
}

const OptionSpec* find_option(std::string_view name) {
    for (const auto table : {general_options(), command_options()}) {
        for (const OptionSpec& spec : table) {
            if (spec.long_name() == name ||
                (name.size() == 2 && std::string_view(spec.names).starts_with(name) && name != "--"))
                return &spec;
        }
    }
    return nullptr;
}

Arguments arguments_of(const ParsedLine& line) {
    Arguments arguments{.operands = line.operands};
    for (const auto& [name, values] : line.options) {
        find_option(name)->store(arguments, values);
        arguments.as_typed.push_back(name + " " + join(values, " "));
    }
    return arguments;
}

}  // namespace flashtool::cli
