#include "cli/arguments.hpp"

#include "base/option_values.hpp"

namespace flashtool::cli {
namespace {

// A script's unset variable must not pass for a missing option.
std::string unless_empty(const Arguments::Text& value, const std::string& option) {
    if (value == "") throw Error(Failure::usage, option + " is empty", "give it a value, or leave it out");
    return value.value_or("");
}

}  // namespace

Options programmer_options(const Arguments& arguments) {
    Options options = options_from_environment();
    AdapterOptions& adapter = options.adapter;
    if (!arguments.adapters.empty()) adapter.adapter = arguments.adapters.back();
    if (!arguments.channels.empty() && !arguments.gang)
        adapter.channel = parse_channel(arguments.channels.back());
    if (!arguments.serials.empty()) adapter.serial = arguments.serials.back();
    if (!arguments.usb_ports.empty()) adapter.usb_port = arguments.usb_ports.back();
    adapter.pins = arguments.pins.value_or("");

    ChipOptions& chip = options.chip;
    chip.name = arguments.chip.value_or("");
    chip.chipdb.assign(arguments.chipdb.begin(), arguments.chipdb.end());
    chip.voltage = arguments.voltage.get().value_or(chip.voltage);
    chip.clock = arguments.clock.get().value_or(chip.clock);
    chip.io = arguments.io.get().value_or(chip.io);
    chip.pages = arguments.pages.get().value_or(chip.pages);
    chip.wake = !arguments.no_wake;
    options.trace.file = arguments.trace == "-" ? "/dev/stderr" : arguments.trace.value_or("");
    return options;
}

std::optional<MapKind> wanted_map(const Arguments& arguments) {
    if ((arguments.fmap && arguments.ifd) || (arguments.layout && (arguments.fmap || arguments.ifd)))
        throw Error(Failure::usage, "several layouts are asked for",
                    "give one of --layout, --fmap and --ifd");
    if (arguments.fmap) return MapKind::fmap;
    return arguments.ifd ? std::optional(MapKind::descriptor) : std::nullopt;
}

ImageOptions image_options(const Arguments& arguments) {
    ImageOptions options;
    options.skip = arguments.skip.get().value_or(0);
    options.base = arguments.base.get().value_or(0);
    options.map = wanted_map(arguments);
    options.format = unless_empty(arguments.format, "--format");
    options.family = unless_empty(arguments.family, "--family");
    options.layout = unless_empty(arguments.layout, "--layout");
    options.offset = arguments.offset.get();
    options.length = arguments.length.get();
    options.bit_order = arguments.bit_order.get();
    options.fill = arguments.fill.get();
    options.layout_from = arguments.layout_from.get().value_or(options.layout_from);
    options.crop = arguments.crop;
    options.regions = arguments.regions;
    options.exclude = arguments.exclude;
    return options;
}

}  // namespace flashtool::cli
