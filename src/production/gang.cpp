#include "production/gang.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "base/file.hpp"
#include "base/text.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_sockets = 64;

bool allows(const std::vector<std::string>& list, const std::string& value) {
    return list.empty() || std::ranges::count(list, value) != 0;
}

std::string local_name(const std::string& adapter, unsigned simulator_number) {
    return is_simulator(adapter) ? fmt::format("sim{}", simulator_number)
                                 : adapter.substr(adapter.find(':') + 1);
}

std::string usb_name(const std::string& port, std::optional<char> channel) {
    return channel ? fmt::format("{}:{}", port, *channel) : port;
}

class SocketList {
public:
    explicit SocketList(const SocketChoice& choice) : choice_(choice) {}

    void add_local(const std::string& adapter) {
        if (is_simulator(adapter)) ++simulated_;
        add({local_name(adapter, simulated_), {.adapter = adapter, .pins = choice_.pins}});
    }

    void add_usb(const std::vector<std::string>& models) {
        std::vector<std::string> ports;
        std::vector<std::string> serials;
        for (const std::string& model : models) {
            for (const AdapterInfo& found : list_adapters({.adapter = model})) {
                if (!allows(choice_.usb_ports, found.usb_port) || !allows(choice_.serials, found.serial))
                    continue;
                if (found.channels.empty()) {
                    left_out.push_back(fmt::format("the {} on USB port {} is left out: {}", found.model,
                                                   found.usb_port, found.problem));
                    continue;
                }
                add_channels(found.usb_port, {.adapter = model, .usb_port = found.usb_port}, found.channels);
                ports.push_back(found.usb_port);
                serials.push_back(found.serial);
            }
        }
        for (const std::string& port : choice_.usb_ports) {
            if (std::ranges::count(ports, port) != 0) continue;
            const std::string serial = choice_.serials.empty() ? "" : choice_.serials.front();
            add_channels(port, {.adapter = models.front(), .serial = serial, .usb_port = port}, "AB");
        }
        for (const std::string& serial : choice_.serials) {
            if (std::ranges::count(serials, serial) != 0 || !choice_.usb_ports.empty()) continue;
            add_channels(serial, {.adapter = models.front(), .serial = serial}, "AB");
        }
    }

    std::vector<Socket> sockets;
    std::vector<std::string> left_out;

private:
    void add(Socket socket) {
        if (std::ranges::find(sockets, socket.name, &Socket::name) == sockets.end())
            sockets.push_back(std::move(socket));
    }

    void add_channels(const std::string& name, AdapterOptions options, const std::string& present) {
        options.pins = choice_.pins;
        if (choice_.channels.empty()) return add({name, options});
        for (const char channel : choice_.channels) {
            // "Both" means each that the adapter has.
            if (choice_.channels.size() > 1 && present.find(channel) == std::string::npos) continue;
            options.channel = channel;
            add({usb_name(name, channel), options});
        }
    }

    const SocketChoice& choice_;
    unsigned simulated_ = 0;
};

}  // namespace

Options options_for(const Socket& socket, Options shared) {
    shared.adapter = socket.adapter;
    shared.in_gang = !socket.name.empty();
    std::filesystem::path& trace = shared.trace.file;
    if (trace.empty() || socket.name.empty() || trace.parent_path() == "/dev" || descriptor_behind(trace))
        return shared;
    std::string name = socket.name;
    std::ranges::replace(name, '/', '_');
    trace.replace_filename(fmt::format("{}-{}{}", trace.stem().string(), name, trace.extension().string()));
    return shared;
}

std::string name_in_a_gang(const AdapterOptions& adapter, const std::string& place) {
    return is_found_on_usb(adapter.adapter) ? usb_name(place.substr(0, place.find(':')), adapter.channel)
                                            : local_name(adapter.adapter, 1);
}

std::string simulator_file(const std::string& adapter) {
    const std::size_t colon = adapter.find(':', adapter.find(':') + 1);
    return is_simulator(adapter) && colon != std::string::npos ? adapter.substr(colon + 1) : "";
}

std::string parse_channels(std::string_view text) {
    const std::string names = upper(trim(text));
    if (names == "A" || names == "B") return {names.front()};
    if (names == "BOTH" || names == "A,B" || names == "B,A") return "AB";
    throw Error(Failure::usage, fmt::format("there is no SPI on channel '{}'", text), "use A, B or both");
}

std::vector<Socket> find_sockets(const SocketChoice& choice,
                                 const std::function<void(std::string_view)>& warn) {
    SocketList list(choice);
    std::vector<std::string> models;
    for (const std::string& adapter : choice.adapters) {
        if (is_found_on_usb(adapter)) {
            models.push_back(adapter);
        } else {
            list.add_local(adapter);
        }
    }
    if (choice.adapters.empty()) models.emplace_back("auto");
    if (!models.empty()) list.add_usb(models);
    std::ranges::for_each(list.left_out, warn);
    if (list.sockets.empty()) {
        throw Error(Failure::adapter, "no adapter found for the gang; " + describe_plugged_in(),
                    "`flashtool adapters` lists those that are plugged in");
    }
    if (list.sockets.size() > most_sockets) {
        throw Error(Failure::usage,
                    fmt::format("a gang has {} sockets at most, not {}", most_sockets, list.sockets.size()),
                    "share them between several flashtools with --usb-port");
    }
    return std::move(list.sockets);
}

Socket only_socket(const SocketChoice& choice) {
    if (std::max({choice.adapters.size(), choice.usb_ports.size(), choice.serials.size(),
                  choice.channels.size()}) > 1) {
        throw Error(Failure::usage, "several sockets are listed",
                    "add --gang to drive them all, or name one");
    }
    AdapterOptions options{
        .serial = join(choice.serials), .usb_port = join(choice.usb_ports), .pins = choice.pins};
    if (!choice.adapters.empty()) options.adapter = choice.adapters.front();
    if (!choice.channels.empty()) options.channel = choice.channels.front();
    return {"", options};
}

std::optional<Error> run_gang(std::size_t sockets, const std::function<void(std::size_t)>& work) {
    std::vector<std::optional<Error>> errors(sockets);
    const auto run = [&](std::size_t index) { errors[index] = attempt([&] { work(index); }); };
    std::vector<std::jthread> others;
    for (std::size_t index = 1; index < sockets; ++index) others.emplace_back(run, index);
    if (sockets != 0) run(0);
    others.clear();
    const auto first = std::ranges::find_if(errors, [](const auto& error) { return error.has_value(); });
    return first != errors.end() ? *first : std::nullopt;
}

}  // namespace flashtool
