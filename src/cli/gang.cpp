#include "cli/gang.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/terminal/gang_display.hpp"

namespace flashtool::cli {
namespace {

// From an option that may repeat, or hold a list.
std::vector<std::string> listed(const Arguments::Texts& values, const std::string& option) {
    std::vector<std::string> items;
    for (const std::string& value : values) {
        for (const std::string_view item : split_text(value, ",")) items.emplace_back(item);
    }
    if (!items.empty()) return items;
    throw Error(Failure::usage, option + " is empty", "name some sockets, or leave it out to drive all");
}

struct SocketResult {
    Outcome outcome;
    ConnectionResult connection;
    std::optional<Error> error;  // In the words for this socket.
    Duration time{};

    void add_to(Json& json, const std::string& name) const {
        json = {{"socket", name}, {"ok", !error}};
        connection.add_to(json, outcome);
        if (!error) return;
        json["error"] = error_json(*error);
        if (const MismatchDetails* mismatch = error->mismatch())
            json["error"]["mismatch"] = to_json(*mismatch);
    }
};

SocketResult run_on_socket(Connection& socket, const std::function<Outcome(Connection&)>& command) {
    SocketResult result;
    const auto error = error_of([&] {
        socket.adapter();
        result.outcome = command(socket);
        if (const auto& failure = result.outcome.error()) failure->rethrow();
        result.time = socket.elapsed();
        socket.close();
    });
    socket.abandon();
    result.connection = socket.result();
    if (error)
        result.error = (result.connection.chip_changed() ? after_change(*error) : *error)
                           .worded(socket.callbacks().wording);
    return result;
}

}  // namespace

SocketChoice socket_choice(const Invocation& call, SocketChoice choice) {
    const Arguments& arguments = call.arguments();
    if (!arguments.adapters.empty()) choice.adapters = arguments.adapters;
    if (choice.adapters.empty()) choice.adapters = {call.options().adapter.adapter};
    if (!arguments.usb_ports.empty()) choice.usb_ports = listed(arguments.usb_ports, "--usb-port");
    if (!arguments.serials.empty()) choice.serials = listed(arguments.serials, "--serial");
    if (!arguments.channels.empty())
        choice.channels = parse_channels(join(listed(arguments.channels, "--channel"), ","));
    choice.pins = arguments.pins.value_or(choice.pins);
    return choice;
}

std::vector<Socket> chosen_sockets(const Invocation& call, const SocketChoice& choice) {
    if (!call.arguments().gang) return {only_socket(choice)};
    return find_sockets(choice, [&](std::string_view text) { call.monitor().warning(text); });
}

Outcome on_each_socket(Invocation& call, const std::function<Outcome(Connection&)>& command) {
    if (!call.arguments().gang) return command(call.connection());
    const std::vector<Socket> sockets = chosen_sockets(call, socket_choice(call));
    for (const Socket& socket : sockets) call.files().add_files_of(options_for(socket, call.options()));
    GangDisplay display(call, sockets);
    const auto fault = run_gang(sockets.size(), [&](std::size_t index) {
        Connection socket(options_for(sockets[index], call.options()), display.callbacks(index));
        const SocketResult result = run_on_socket(socket, command);
        const ConnectionResult& connection = result.connection;
        if (connection.done == false) socket.monitor().warning(connection.done_in_words());
        Page page;
        result.outcome.print(page);
        if (connection.done) page.say(connection.done_in_words());
        const std::string& name = sockets[index].name;
        const bool simulated = connection.link && connection.link->simulated;
        display.add_unit(
            {.socket = index,
             .name = name,
             .error = result.error,
             .pass_in_words = fmt::format("{} ({}{})", page.headline(), format_duration(result.time),
                                          simulated ? ", simulated" : ""),
             .chip_changed = connection.chip_changed(),
             .fill_in = [result, name](Json& json) { result.add_to(json, name); }});
        if (!result.error && call.arguments().dry_run) display.print_result(index, page.text());
    });
    return display.conclude(fault);
}

}  // namespace flashtool::cli
