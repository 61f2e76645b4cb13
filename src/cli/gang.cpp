#include "cli/gang.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"
#include "cli/terminal/gang_display.hpp"

namespace flashtool::cli {
namespace {

// From an option that may repeat, or hold a list.
std::vector<std::string> listed(const Arguments& arguments, std::string_view option) {
    std::vector<std::string> items;
    for (const std::string& value : arguments.values(option)) {
        for (const std::string_view item : split_text(value, ",")) items.emplace_back(item);
    }
    if (items.empty() && arguments.has(option)) {
        throw Error(Failure::usage, std::string(option) + " is empty",
                    "name some sockets, or leave it out to drive all");
    }
    return items;
}

}  // namespace

SocketChoice socket_choice(const Invocation& call, SocketChoice choice) {
    const Arguments& arguments = call.arguments();
    if (arguments.has("--adapter")) choice.adapters = arguments.values("--adapter");
    if (choice.adapters.empty()) choice.adapters = {call.options().adapter.adapter};
    if (arguments.has("--usb-port")) choice.usb_ports = listed(arguments, "--usb-port");
    if (arguments.has("--serial")) choice.serials = listed(arguments, "--serial");
    if (arguments.has("--channel"))
        choice.channels = parse_channels(join(listed(arguments, "--channel"), ","));
    choice.pins = arguments.value("--pins").value_or(choice.pins);
    return choice;
}

std::optional<std::uint64_t> count_option(const Arguments& arguments) {
    const auto text = arguments.value("--count");
    if (!text) return std::nullopt;
    if (const auto count = whole_number(*text); count.value_or(0) != 0) return count;
    throw Error(Failure::usage, "--count takes a number from 1 up", "for example: --count 500");
}

void on_each_socket(Invocation& call, const std::function<void(Invocation&)>& command) {
    if (!call.arguments().has("--gang")) return command(call);
    const std::vector<Socket> sockets =
        find_sockets(socket_choice(call), [&](std::string_view text) { call.monitor().warning(text); });
    for (const Socket& socket : sockets) call.files.add_files_of(options_for(socket, call.options()));
    GangDisplay display(call, sockets);
    const auto fault = run_gang(sockets.size(), [&](std::size_t index) {
        Invocation one(call, options_for(sockets[index], call.options()), display.callbacks(index));
        std::string summary;
        auto error = attempt([&] {
            one.adapter();
            command(one);
            summary = fmt::format("{} ({}{})", one.headline, format_duration(one.elapsed()),
                                  one.adapter().link().simulated ? ", simulated" : "");
            one.close(true);
        });
        one.close(false);
        if (error && one.chip_changed) error = after_change(*error);
        if (error) error = error->worded(one.monitor().wording());
        Json unit{{"socket", sockets[index].name}, {"ok", !error}};
        unit.update(one.result);
        if (error) unit["error"] = error_json(*error);
        display.add_unit(index, std::move(unit), error, summary, one.chip_changed);
        if (!error && call.arguments().has("--dry-run")) display.print_result(index, one.text);
    });
    display.conclude(fault);
}

}  // namespace flashtool::cli
