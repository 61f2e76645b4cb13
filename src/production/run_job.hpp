// Running a job on every socket: once, or unit after unit.
#pragma once

#include "production/job/job.hpp"

namespace flashtool {

struct RunOptions {
    bool loop = false;
    std::optional<std::uint64_t> count;  // Units of all sockets together, after which a loop ends.
    bool permanent = false;
    std::filesystem::path trace;
};

enum class SocketState { awaiting_chip, awaiting_button, working, already_passed, lost };

struct RunEvents {
    std::function<void(std::string_view)> warning;  // Before any socket starts.
    // Each of the others is called on the thread of its socket.
    std::function<Callbacks(std::size_t socket)> callbacks;
    // For the messages, errors and records of a socket that has these options.
    std::function<Wording(const Options&)> wording;
    std::function<void(std::size_t socket, SocketState)> state;
    // The record is on the disk by now, unless it has an error that says otherwise.
    std::function<void(std::size_t socket, const UnitRecord&)> finished;
};

// For a dry run: the numbers of the next unit. It refuses and warns as run_job() would.
Numbers preview_numbers(const Job& job, const std::function<void(std::string_view)>& warning);

// Checks what load_job() could not before it opens an adapter. Returns what ended a socket or the whole
// run early, such as an exhausted range; a unit's failure is only in its record.
std::optional<Error> run_job(const Job& job, const std::vector<Socket>& sockets, const RunOptions& options,
                             const RunEvents& events);

}  // namespace flashtool
