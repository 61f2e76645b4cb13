#include "cli/options.hpp"

#include <array>

namespace flashtool::cli {
namespace {

constexpr std::array general_table{
    OptionSpec{"-a,--adapter", "NAME",
               "A model or board such as ft232h, spidev:NODE, serprog:NODE, or the simulator as "
               "sim:CHIP[:FILE]. By default, the one that is plugged in"},
    OptionSpec{"--channel", "A|B", "Channel of an FT2232H or FT4232H"},
    OptionSpec{"--serial", "TEXT", "Pick the adapter by serial number"},
    OptionSpec{"--usb-port", "PATH", "Pick the adapter by USB port, such as 1-2.3"},
    OptionSpec{"--pins", "LIST", "What is wired where, as in cs=D4,reset=D7,done=D6"},
    OptionSpec{"--clock", "RATE", "Such as 15MHz. By default, the fastest that is reliable"},
    OptionSpec{"--io", "auto|single|dual|quad|1-1-2|1-2-2|1-1-4|1-4-4", "How many data lines to use"},
    OptionSpec{"--pages", "auto|streamed|plain", "plain waits for each page before it sends the next"},
    OptionSpec{"--chip", "NAME", "Which part it is, where several share an ID"},
    OptionSpec{"--chipdb", "PATH", "A file or folder of further parts; may repeat", true},
    OptionSpec{"--voltage", "VOLTS", "The I/O level at the chip, if it is not 3.3"},
    OptionSpec{"--no-wake", nullptr, "Leave a chip that is asleep, busy or suspended as it is"},
    OptionSpec{"--trace", "FILE", "Record every transaction, as text or as a .vcd"},
    OptionSpec{"--json", nullptr, "Print one JSON object, also on failure"},
    OptionSpec{"--progress", "auto|bar|plain|json|none", "How to show progress"},
    OptionSpec{"-q,--quiet", nullptr, "Print only results, warnings and errors"},
    OptionSpec{"-v,--verbose", nullptr, "Print details"},
};

constexpr std::array command_table{
    OptionSpec{"--offset", "ADDRESS", "Where on the chip: 4096, 0x1000, 1000h, 4K"},
    OptionSpec{"--length", "SIZE", "How many bytes"},
    OptionSpec{"--region", "NAME", "Only this region of the layout; may repeat. For read, also NAME:FILE",
               true},
    OptionSpec{"--exclude", "NAME", "Leave this region of the layout alone; may repeat", true},
    OptionSpec{"--layout", "FILE", "Take the regions from a flashrom layout file"},
    OptionSpec{"--fmap", nullptr, "Take the regions from the FMAP"},
    OptionSpec{"--ifd", nullptr, "Take the regions from the Intel flash descriptor"},
    OptionSpec{"--layout-from", "chip|image", "Whose FMAP or descriptor counts, where they differ"},
    OptionSpec{"--format", "bin|ihex|srec|elf|uf2|dfu|bit|rbt|fs|rbf|rpd|jic|pof|ti-txt|hex-bytes|vmem",
               "The file's format, whatever its name"},
    OptionSpec{"--bit-order", "as-is|reversed",
               "Whether to reverse the bits of each byte; the default follows the format"},
    OptionSpec{"--skip", "SIZE", "Leave out this much of the start of a raw file"},
    OptionSpec{"--family", "ID", "Which family of a joined UF2 file, such as 0xe48bff56 or rp2040"},
    OptionSpec{"--base", "ADDRESS", "The address in the file that is the chip's address 0"},
    OptionSpec{"--crop", nullptr, "Leave out what lies outside the chip, and list it"},
    OptionSpec{"--fill", "BYTE", "Put this in the image's gaps, such as 0xFF"},
    OptionSpec{"--dry-run", nullptr, "Say what would be done, and change nothing"},
    OptionSpec{"--no-verify", nullptr, "Do not check the result"},
    OptionSpec{"--salvage", nullptr, "Save all that can be read, and list the rest as doubtful"},
    OptionSpec{"--unprotect", nullptr, "Lift protection that is in the way, and restore it afterwards"},
    OptionSpec{"--backup", "FILE", "First save a checked dump of the whole chip"},
    OptionSpec{"--volatile", nullptr, "Last only until the power is cycled"},
    OptionSpec{"--permanent", nullptr, "Allow what can never be undone"},
    OptionSpec{"--file", "DUMP", "Decode this dump, binary or hex text, in place of the chip"},
    OptionSpec{"--restore-serial", nullptr, "Make an FTDI channel a serial port again"},
    OptionSpec{"--emit-chip", nullptr, "Print a chip file for the chip in hand"},
    OptionSpec{"--discard", nullptr, "Drop the journal without applying it"},
    OptionSpec{"--journal", "FILE", "Which journal, where several could be this chip's"},
    OptionSpec{"--lock", "wp|power-cycle|permanent|none", "What locks the status registers"},
    OptionSpec{"--register", "N", "The security register, numbered as in the datasheet"},
    OptionSpec{"--no-wait", nullptr, "Return while the chip is still busy"},
    OptionSpec{"--map", nullptr, "Draw the chip, a letter for each block"},
    OptionSpec{"--destructive", nullptr, "Also program and erase all of the chip, and then restore it"},
    OptionSpec{"--chip-erase", nullptr, "Also try the chip erase commands"},
    OptionSpec{"--gang", nullptr, "Drive every matching adapter at once, or those that are listed"},
    OptionSpec{"--set", "NAME=VALUE", "The value of one of the job's fields; may repeat", true},
    OptionSpec{"--loop", nullptr, "Program one chip after another, as each is seated"},
    OptionSpec{"--count", "N", "Stop after this many units, or blinks"},
    OptionSpec{"--lamp", "PIN", "The lamp's pin, such as C1, or !C1 if low lights it"},
    OptionSpec{"--csv", "FILE", "Export a row for each unit; - for a pipe"},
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

}  // namespace flashtool::cli
