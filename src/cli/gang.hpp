// --gang.
#pragma once

#include "cli/invocation.hpp"
#include "production/gang.hpp"

namespace flashtool::cli {

// The sockets that the options pick. `choice`, from a job, holds for each option that is not given.
SocketChoice socket_choice(const Invocation& call, SocketChoice choice = {});

// With --gang, all that `choice` allows, and otherwise its only one.
std::vector<Socket> chosen_sockets(const Invocation& call, const SocketChoice& choice);

// Runs `command` on every socket of a gang; without --gang, on the call's own connection.
Outcome on_each_socket(Invocation& call, const std::function<Outcome(Connection&)>& command);

}  // namespace flashtool::cli
