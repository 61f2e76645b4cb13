#include "cli/compat/iceprog_request.hpp"

#include <fmt/format.h>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"
#include "cli/compat/common.hpp"

namespace flashtool::cli {
namespace {

using IceprogAction = IceprogRequest::Action;

constexpr int help_option = 0x100;

std::uint64_t iceprog_size(const GivenOption& option) {
    std::string_view text = option.value;
    const std::uint64_t unit = text.ends_with('k') ? KiB : text.ends_with('M') ? MiB : 1;
    if (unit != 1) text.remove_suffix(1);
    if (const auto number = c_number(text)) return *number * unit;
    throw Error(Failure::usage, fmt::format("'{}' is not a size for {}", option.value, option.name),
                "write it like 4096, 0x1000, 4k or 1M");
}

IceprogDevice parse_device(const std::string& text) {
    IceprogDevice device{text};
    std::string_view rest = text;
    const auto next = [&](char separator) {
        const std::size_t end = std::min(rest.find(separator), rest.size());
        return std::exchange(rest, rest.substr(std::min(end + 1, rest.size()))).substr(0, end);
    };
    const std::string_view form = next(':');
    if (form == "d") {
        // lsusb pads these with zeros, so they are never octal.
        const auto bus = whole_number<unsigned>(next('/'));
        const auto address = whole_number<unsigned>(rest);
        if (bus && address) {
            device.bus_and_address = {*bus, *address};
            return device;
        }
    } else if (form == "i" || form == "s") {
        const std::uint32_t vendor = c_number(next(':')).value_or(~0U);
        const std::uint32_t product = c_number(next(':')).value_or(~0U);
        device.usb_id = fmt::format("{:04X}:{:04X}", vendor, product);
        if (form == "s") device.serial = rest;
        if (form == "i") device.index = c_number(rest);
        const bool complete =
            form == "s" ? !rest.empty() : device.index || (rest.empty() && !text.ends_with(':'));
        if (vendor <= 0xFFFF && product <= 0xFFFF && complete) return device;
    }
    throw Error(Failure::usage, fmt::format("'{}' names no USB device", text),
                "write it like d:002/005, i:0x0403:0x6010, i:0x0403:0x6010:0 or s:0x0403:0x6010:SERIAL");
}

void refuse_if(bool clashes, const std::string& option, const std::string& other) {
    if (clashes) throw Error(Failure::usage, option + " does not go with " + other, "leave out one of them");
}

void check_combination(const IceprogRequest& request, const std::string& mode) {
    const IceprogAction action = request.action;
    const bool changes = action == IceprogAction::write || action == IceprogAction::erase;
    refuse_if(request.unprotect && !changes, "-p", mode);
    refuse_if(request.erase_all && !changes, "-b", mode);
    refuse_if(!request.may_erase && action != IceprogAction::write, "-n", mode);
    refuse_if(!request.may_erase && request.erase_all, "-n", "-b");
    refuse_if(!request.verify && action == IceprogAction::check, "-X", mode);
    const bool has_place = changes || action == IceprogAction::read || action == IceprogAction::check;
    refuse_if(request.offset != 0 && !has_place, "-o", mode);
}

void take_file(IceprogRequest& request, const std::vector<std::string>& operands) {
    const IceprogAction action = request.action;
    const bool takes_file = action != IceprogAction::erase && action != IceprogAction::show_id &&
                            action != IceprogAction::set_quad_enable;
    if (operands.size() > (takes_file ? 1 : 0)) {
        throw Error(Failure::usage, fmt::format("'{}' is one argument too many", operands.back()),
                    "`flashtool iceprog --help` shows the usage");
    }
    if (!operands.empty()) request.file = operands.front();
    // -b and -p work by themselves too, but not on a script's unset variable.
    if (takes_file && request.file.empty() && !(operands.empty() && (request.erase_all || request.unprotect)))
        throw Error(Failure::usage, "no file is given", "for example: flashtool iceprog top.bin");
}

}  // namespace

IceprogRequest parse_iceprog(const std::vector<std::string>& words) {
    const ScannedWords scanned = scan_words("iceprog", words, "d:i:I:rR:e:o:cbnStQvspXk",
                                            {{"help", no_argument, nullptr, help_option}});
    IceprogRequest request;
    std::string mode;
    for (const GivenOption& option : scanned.options) {
        const auto set_action = [&](IceprogAction action) {
            refuse_if(!mode.empty() && request.action != action, option.name, mode);
            request.action = action;
            mode = option.name;
        };
        switch (option.code) {
            case help_option: return {.action = IceprogAction::help};
            case 'd': request.device = parse_device(option.value); break;
            case 'I': request.channel = parse_channel(option.value); break;
            case 'o': request.offset = iceprog_size(option); break;
            case 'r':
                if (request.action != IceprogAction::read) request.length = 256 * KiB;
                set_action(IceprogAction::read);
                break;
            case 'R':
            case 'e':
                set_action(option.code == 'R' ? IceprogAction::read : IceprogAction::erase);
                request.length = iceprog_size(option);
                if (request.length == 0)
                    throw Error(Failure::usage, option.name + " is 0", "give a number of bytes");
                break;
            case 'c': set_action(IceprogAction::check); break;
            case 'S': set_action(IceprogAction::load_sram); break;
            case 't': set_action(IceprogAction::show_id); break;
            case 'Q': set_action(IceprogAction::set_quad_enable); break;
            case 'b': request.erase_all = true; break;
            case 'n': request.may_erase = false; break;
            case 'X': request.verify = false; break;
            case 'p': request.unprotect = true; break;
            case 'k': request.power_down = false; break;
            case 's': request.slow = true; break;
            case 'v': request.verbose = true; break;
            default:
                throw unsupported(
                    option.name,
                    "leave it out; flashtool picks the erase sizes, and keeps the bytes beside the file");
        }
    }
    check_combination(request, mode);
    take_file(request, scanned.operands);
    return request;
}

Options iceprog_options(const IceprogRequest& request) {
    Options options = options_from_environment();
    options.adapter.pins = "cs=D4,reset=D7,done=D6";
    options.adapter.channel = request.channel.value_or('A');
    if (request.slow) options.chip.clock = 50 * kHz;
    return options;
}

Options find_iceprog_board(const IceprogRequest& request, const std::function<void(std::string_view)>& warn) {
    Options options = iceprog_options(request);
    AdapterOptions& adapter = options.adapter;
    const IceprogDevice& device = request.device;
    if (device.text.empty() && adapter.adapter != AdapterOptions().adapter) return options;

    const auto fits = [&](const AdapterInfo& each) {
        if (device.bus_and_address)
            return *device.bus_and_address == std::pair(each.usb_bus, each.usb_address);
        return !device.usb_id.empty() || each.usb_id == "0403:6010" || each.usb_id == "0403:6014";
    };
    const std::string asked = device.text.empty() ? "0403:6010 or 0403:6014" : "-d " + device.text;
    const std::vector<AdapterInfo> boards = matching_adapters(
        {.adapter = device.usb_id.empty() ? "auto" : device.usb_id, .serial = device.serial}, asked, fits);
    if (device.index >= boards.size()) {
        throw Error(Failure::adapter,
                    fmt::format("no adapter matches {}; with that ID: {}", asked, describe_adapters(boards)),
                    "the index counts from 0");
    }
    std::vector<std::string> choices;
    choices.reserve(boards.size());
    for (const AdapterInfo& each : boards)
        choices.push_back(fmt::format("-d d:{}/{}", each.usb_bus, each.usb_address));
    const AdapterInfo board =
        device.index ? boards[*device.index]
                     : the_only_adapter(boards, "choose one with, in that order, " + join(choices, " or "));
    if (boards.size() > 1)
        warn("the index counts in the order of the USB ports, so it means the " + describe_adapters({board}));
    // A profile from FLASHTOOL_ADAPTER stays, if it is for such a board.
    const bool keeps_profile =
        is_found_on_usb(adapter.adapter) && adapter.adapter != AdapterOptions().adapter &&
        !list_adapters({.adapter = adapter.adapter, .usb_port = board.usb_port}).empty();
    if (!keeps_profile) adapter.adapter = board.usb_id;
    adapter.usb_port = board.usb_port;
    return options;
}

std::string_view iceprog_help() {
    return R"(Usage: flashtool iceprog [OPTION...] [FILE]

Takes iceprog's command line. By default it writes FILE and verifies it.

  -c          Only compare the flash with FILE
  -r, -R SIZE Read 256 KiB, or SIZE, into FILE
  -e SIZE     Erase this many bytes
  -S          Load FILE into the FPGA's SRAM
  -t          Print the flash's ID
  -Q          Set the flash's QE bit
  -o OFFSET   Where in the flash: 4096, 0x1000, 4k or 1M
  -b          Also erase all the rest of the flash
  -n          Erase nothing
  -X          Do not verify
  -p          First remove the write protection
  -k          Leave the flash awake afterwards
  -d DEVICE   d:BUS/DEVICE, i:VENDOR:PRODUCT[:INDEX] or s:VENDOR:PRODUCT:SERIAL
  -I A|B      The channel of the FTDI chip
  -s          Use a clock of 50 kHz
  -v          Show details

The exit code is 1 for bad arguments or files, 2 for a failure of the hardware,
and 3 where the flash or the FPGA does not hold the file.

Example:
  flashtool iceprog -o 1M firmware.bin
)";
}

}  // namespace flashtool::cli
