#include "cli/process.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "flashtool/error.hpp"

namespace flashtool::cli {
namespace {

std::atomic<int> caught_signal = 0;  // The threads of a gang read it too.

// Without SA_RESTART, so that a signal also ends a wait for a pipe.
void catch_signals() {
    struct sigaction action {};
    action.sa_handler = [](int number) { caught_signal = number; };
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
        struct sigaction old {};
        sigaction(number, nullptr, &old);
        if (number != SIGHUP || old.sa_handler != SIG_IGN)
            sigaction(number, &action, nullptr);  // As under nohup.
    }
    // These would end the process in the middle of a write; the failing call reports them instead.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

// A file that is opened later would take the number of a closed stream, and get what is printed there. Each
// stand-in is opened the wrong way round, so that using it fails as it would have.
void occupy_closed_streams() {
    for (const int number : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        if (fcntl(number, F_GETFD) < 0) open("/dev/null", number == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

}  // namespace

void prepare_process() {
    occupy_closed_streams();
    catch_signals();
}

bool stop_is_requested() {
    return caught_signal != 0;
}

int stopped_exit_code() {
    return static_cast<int>(Failure::cancelled) + caught_signal;
}

}  // namespace flashtool::cli
