#include "cli/compat/flashrom_programmer.hpp"

#include <fmt/format.h>

#include <array>
#include <map>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"
#include "cli/compat/common.hpp"

namespace flashtool::cli {
namespace {

class Parameters {
public:
    explicit Parameters(std::string_view text) {
        for (const std::string_view item : split_text(text, ",")) {
            const std::size_t equals = item.find('=');
            const std::string key(item.substr(0, equals));
            // A script's unset variable must not pass for a missing parameter.
            if (equals == std::string_view::npos || equals + 1 == item.size())
                throw Error(Failure::usage, fmt::format("the parameter {} has no value", key),
                            "give it one, or leave it out");
            if (!values_.emplace(key, item.substr(equals + 1)).second)
                throw Error(Failure::usage, fmt::format("the parameter {} is given twice", key),
                            "give it once");
        }
    }

    std::optional<std::string> take(const std::string& key) {
        known_.push_back(key);
        const auto node = values_.extract(key);
        return node ? std::optional(node.mapped()) : std::nullopt;
    }

    void refuse_the_rest(const std::string& programmer) const {
        if (values_.empty()) return;
        throw unsupported(fmt::format("the parameter {} of {}", values_.begin()->first, programmer),
                          known_.empty() ? "leave it out" : "it takes " + join(known_));
    }

private:
    std::map<std::string, std::string> values_;
    std::vector<std::string> known_;
};

Error bad_value(std::string_view key, std::string_view value, std::string hint) {
    return {Failure::usage, fmt::format("{}={} is not valid", key, value), std::move(hint)};
}

struct FtdiType {
    std::string_view name;
    const char* profile;
    std::string_view taken_gpiols;  // The digits of those that the adapter needs for itself.
};

constexpr std::array ftdi_types{FtdiType{"2232H", "ft2232h"},
                                FtdiType{"4232H", "ft4232h"},
                                FtdiType{"4233H", "0403:6041"},
                                FtdiType{"232H", "ft232h"},
                                FtdiType{"jtagkey", "jtagkey", "0"},
                                FtdiType{"busblaster", "busblaster", "0"},
                                FtdiType{"tumpa", "tumpa"},
                                FtdiType{"tumpalite", "tumpa-lite"},
                                FtdiType{"arm-usb-ocd", "arm-usb-ocd", "0"},
                                FtdiType{"arm-usb-ocd-h", "arm-usb-ocd-h", "0"},
                                FtdiType{"arm-usb-tiny", "arm-usb-tiny"},
                                FtdiType{"arm-usb-tiny-h", "arm-usb-tiny-h", "0"},
                                FtdiType{"google-servo", "google-servo"},
                                FtdiType{"google-servo-v2", "google-servo-v2"},
                                FtdiType{"google-servo-v2-legacy", "google-servo-v2-legacy"},
                                FtdiType{"flyswatter", "flyswatter", "23"},
                                FtdiType{"kt-link", "kt-link", "1"},
                                FtdiType{"openmoko", "openmoko"},
                                FtdiType{"picotap", "picotap"}};

FtdiType ftdi_type(const std::string& name) {
    std::vector<std::string> names;
    for (const FtdiType& type : ftdi_types) {
        if (equal_ignoring_case(type.name, name)) return type;
        names.emplace_back(type.name);
    }
    throw unsupported("type=" + name, "use one of " + join(names));
}

// GPIOL0 to GPIOL3 are D4 to D7.
std::string gpiol_pins(Parameters& parameters, const FtdiType& type) {
    const auto select = parameters.take("csgpiol");
    if (select && (select->size() != 1 || *select < "0" || *select > "3"))
        throw bad_value("csgpiol", *select, "use 0 to 3");
    std::vector<std::string> pins;
    for (const char digit : {'0', '1', '2', '3'}) {
        const std::string key = fmt::format("gpiol{}", digit);
        const auto given = parameters.take(key);
        if (given && select)
            throw Error(Failure::usage, "csgpiol does not go with " + key, "write gpiolN=C in its place");
        const std::string use = select && select->front() == digit ? "C" : upper(given.value_or(""));
        if (use.empty()) continue;
        if (use != "H" && use != "L" && use != "C") throw bad_value(key, use, "use H, L or C");
        if (type.taken_gpiols.find(digit) != std::string_view::npos)
            throw Error(Failure::usage, fmt::format("the {} needs {} for itself", type.name, key),
                        "use another pin");
        const std::string pin = fmt::format("D{}", digit - '0' + 4);
        pins.push_back(use == "C" ? "cs2=" + pin : pin + (use == "H" ? "=high" : "=low"));
    }
    return join(pins, ",");
}

void read_ft2232(FlashromProgrammer& programmer, Parameters& parameters) {
    const FtdiType type = ftdi_type(parameters.take("type").value_or("4232H"));
    programmer.options.adapter = {.adapter = type.profile,
                                  .channel = parse_channel(parameters.take("port").value_or("A")),
                                  .serial = parameters.take("serial").value_or("")};
    programmer.description = parameters.take("description");
    if (const auto text = parameters.take("divisor")) {
        const unsigned divisor = whole_number<unsigned>(*text).value_or(0);
        if (divisor < 2 || divisor > 131072 || divisor % 2 != 0)
            throw bad_value("divisor", *text, "use an even number from 2 to 131072");
        programmer.divisor = divisor;
    }
    programmer.options.adapter.pins = gpiol_pins(parameters, type);
}

// `unit` is that of a bare number.
std::optional<Hertz> spi_speed(Parameters& parameters, const char* unit) {
    const auto text = parameters.take("spispeed");
    if (!text) return std::nullopt;
    return parse_frequency(text->find_first_not_of("0123456789") == std::string::npos ? *text + unit : *text);
}

void read_ft4222(FlashromProgrammer& programmer, Parameters& parameters) {
    Options& options = programmer.options;
    options.adapter.adapter = "ft4222h";
    options.chip.clock = spi_speed(parameters, "kHz");
    const std::string mode = parameters.take("iomode").value_or("dual");
    if (mode != "single" && mode != "dual" && mode != "quad")
        throw bad_value("iomode", mode, "use single, dual or quad");
    if (mode == "single") options.chip.io = {IoMode::single};
    if (mode == "quad") options.adapter.pins = "io2,io3";
    if (const std::string select = parameters.take("cs").value_or("0"); select != "0")
        throw unsupported("cs=" + select, "wire the chip to the FT4222H's first chip select");
}

void read_spidev(FlashromProgrammer& programmer, Parameters& parameters) {
    const auto node = parameters.take("dev");
    if (!node)
        throw Error(Failure::usage, "linux_spi needs a device", "write it like linux_spi:dev=/dev/spidev0.0");
    programmer.options.adapter.adapter = "spidev:" + *node;
    programmer.options.chip.clock = spi_speed(parameters, "kHz");
}

void read_ch341(FlashromProgrammer& programmer, Parameters& /*parameters*/) {
    programmer.options.adapter.adapter = "ch341a";
}

void read_ch347(FlashromProgrammer& programmer, Parameters& parameters) {
    programmer.options.adapter.adapter = "ch347";
    programmer.options.chip.clock = spi_speed(parameters, "kHz");
}

void read_serprog(FlashromProgrammer& programmer, Parameters& parameters) {
    const auto node = parameters.take("dev");
    const auto address = parameters.take("ip");
    if (node.has_value() == address.has_value() || address.value_or("").find('/') != std::string::npos) {
        throw Error(Failure::usage, "serprog needs either a device or an address",
                    "write it like serprog:dev=/dev/ttyACM0:115200 or serprog:ip=HOST:PORT");
    }
    // Only a path from the root cannot be mistaken for HOST:PORT.
    programmer.options.adapter.adapter =
        "serprog:" + address.value_or(std::filesystem::absolute(node.value_or(".")));
    programmer.options.chip.clock = spi_speed(parameters, "Hz");
    if (const auto select = parameters.take("cs")) programmer.options.adapter.pins = "cs=" + *select;
}

}  // namespace

FlashromProgrammer parse_flashrom_programmer(const std::string& text) {
    static const std::map<std::string, void (*)(FlashromProgrammer&, Parameters&)> readers{
        {"ft2232_spi", read_ft2232}, {"ft4222_spi", read_ft4222}, {"linux_spi", read_spidev},
        {"ch341a_spi", read_ch341},  {"ch347_spi", read_ch347},   {"serprog", read_serprog}};
    const std::size_t colon = std::min(text.find(':'), text.size());
    FlashromProgrammer programmer{text, text.substr(0, colon), {.chip = options_from_environment().chip}};
    const auto reader = readers.find(programmer.name);
    if (reader == readers.end()) {
        std::vector<std::string> names;
        names.reserve(readers.size());
        for (const auto& each : readers) names.push_back(each.first);
        throw unsupported(fmt::format("the programmer '{}'", programmer.name),
                          fmt::format("use flashrom itself for that one; flashtool drives {}", join(names)));
    }
    Parameters parameters(std::string_view(text).substr(std::min(colon + 1, text.size())));
    reader->second(programmer, parameters);
    parameters.refuse_the_rest(programmer.name);
    return programmer;
}

FlashromProgrammer default_flashrom_programmer() {
    const Options options = options_from_environment();
    if (options.adapter.adapter == AdapterOptions().adapter)
        throw Error(Failure::usage, "no programmer is given",
                    "name it with -p, as in -p ft2232_spi:type=232H");
    return {options.adapter.adapter, options.adapter.adapter, options};
}

Options find_flashrom_programmer(const FlashromProgrammer& programmer) {
    Options options = programmer.options;
    if (programmer.name != "ft2232_spi") return options;
    // One that cannot be opened may be the one.
    const auto is_described = [&](const AdapterInfo& each) {
        return !each.problem.empty() || each.product == programmer.description.value_or(each.product);
    };
    const AdapterInfo adapter =
        the_only_adapter(matching_adapters(options.adapter, programmer.text, is_described),
                         "choose one with serial=; if they have no serials, unplug the others, or use "
                         "flashtool's own commands with --usb-port");
    options.adapter.usb_port = adapter.usb_port;
    if (programmer.divisor)
        options.chip.clock = (adapter.model == "FT2232D" ? 12 : 60) * MHz / *programmer.divisor;
    return options;
}

}  // namespace flashtool::cli
