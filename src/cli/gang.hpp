// --gang.
#pragma once

#include "cli/invocation.hpp"
#include "production/gang.hpp"

namespace flashtool::cli {

// The sockets that the options pick. `choice`, from a job, holds for each option that is not given.
SocketChoice socket_choice(const Invocation& call, SocketChoice choice = {});

// Runs `command` on every socket of a gang, each with an Invocation of its own; without --gang, on `call`.
void on_each_socket(Invocation& call, const std::function<void(Invocation&)>& command);

// From --count.
std::optional<std::uint64_t> count_option(const Arguments& arguments);

}  // namespace flashtool::cli
