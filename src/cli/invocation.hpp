// What one run of one command has to work with.
#pragma once

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/connection.hpp"
#include "cli/named_files.hpp"
#include "cli/terminal/console.hpp"

namespace flashtool::cli {

class Invocation {
public:
    // Checks the values of the general options, and --offset and --length.
    Invocation(const Arguments& arguments, Console& console, std::function<bool()> cancelled);

    [[nodiscard]] const Arguments& arguments() const { return arguments_; }
    [[nodiscard]] Console& console() const { return console_; }
    NamedFiles& files() { return files_; }
    // In a gang, each socket has a Connection of its own, and this one stays closed.
    Connection& connection() { return connection_; }
    [[nodiscard]] const Options& options() const { return connection_.options(); }
    [[nodiscard]] Monitor monitor() const { return connection_.monitor(); }
    Programmer& adapter() { return connection_.adapter(); }
    Programmer& programmer() { return connection_.programmer(); }

    // Call before opening an output file, which `what` names in errors. It refuses one of the command's other
    // files, and a terminal for `binary` contents. Where the file is standard output or error, the result and
    // the messages are kept out of it.
    void claim_output(const std::string& path, const std::string& what, bool binary);
    [[nodiscard]] bool stdout_carries_file() const { return stdout_carries_file_; }
    // For text that cannot wait for the result. It is dropped where standard output is for JSON or a file.
    void print_now(const Page& page);

    void note_change_in_gang() { changed_in_gang_ = true; }
    // By this command, on any socket. It is known once the connection is closed.
    [[nodiscard]] bool chip_changed() const {
        return changed_in_gang_ || connection_.result().chip_changed();
    }

private:
    const Arguments& arguments_;
    Console& console_;
    Connection connection_;
    NamedFiles files_;
    bool stdout_carries_file_ = false;
    bool changed_in_gang_ = false;
};

// As a Command's `run`, for a command that fills in its result step by step.
template <Result T>
std::function<Outcome(Invocation&)> stepwise(void (*command)(Invocation&, T&)) {
    return [command](Invocation& call) { return stepwise<T>([&](T& result) { command(call, result); }); };
}

}  // namespace flashtool::cli
