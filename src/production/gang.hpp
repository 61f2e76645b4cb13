// Several adapters at once, each a socket with a thread of its own.
#pragma once

#include "base/attempt.hpp"
#include "flashtool/options.hpp"

namespace flashtool {

// As AdapterOptions, with lists. An empty list does not narrow the choice.
struct SocketChoice {
    std::vector<std::string> adapters;
    std::vector<std::string> usb_ports;
    std::vector<std::string> serials;
    std::string channels;  // "AB"
    std::string pins;
};

struct Socket {
    std::string name;  // "1-2.3", "1-2.3:B", a device node or "sim2". Empty outside a gang.
    AdapterOptions adapter;
};

// The options `shared`, with the socket's adapter. Each socket of a gang has a trace of its own:
// NAME-SOCKET.vcd.
Options options_for(const Socket& socket, Options shared);

// What an open socket would be called in a gang. `place` is its LinkInfo::socket.
std::string name_in_a_gang(const AdapterOptions& adapter, const std::string& place);

// The FILE of "sim:CHIP:FILE"; empty for any other adapter.
std::string simulator_file(const std::string& adapter);

// "A", "B", "A,B" or "both", as letters.
std::string parse_channels(std::string_view text);

// Every socket that `choice` allows. One that is listed but absent is kept, so that it fails by name.
std::vector<Socket> find_sockets(const SocketChoice& choice,
                                 const std::function<void(std::string_view)>& warn);
// Without --gang: Failure::usage where `choice` lists several.
Socket only_socket(const SocketChoice& choice);

// Runs `work` for each index at once. When all have ended, gives what the first to fail, by index, threw.
std::optional<Error> run_gang(std::size_t sockets, const std::function<void(std::size_t)>& work);

}  // namespace flashtool
