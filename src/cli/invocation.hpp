// One run of one command: its arguments, its connection and its results.
#pragma once

#include <nlohmann/json.hpp>

#include "base/monitor.hpp"
#include "base/range.hpp"
#include "cli/command.hpp"
#include "cli/named_files.hpp"
#include "cli/terminal/console.hpp"
#include "cli/terminal/style.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {

using Json = nlohmann::ordered_json;

class Invocation {
public:
    // Checks the values of the options.
    Invocation(const Arguments& arguments, Console& console, std::function<bool()> cancelled);
    // The same command on one socket of a gang.
    Invocation(const Invocation& gang, Options options, Callbacks callbacks);

    [[nodiscard]] const Arguments& arguments() const { return arguments_; }
    [[nodiscard]] Console& console() const { return console_; }
    [[nodiscard]] Monitor monitor() const { return Monitor(callbacks_); }
    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] std::uint64_t offset() const { return offset_.value_or(0); }
    void set_offset(std::uint64_t offset) { offset_ = offset; }  // For FILE@OFFSET.
    [[nodiscard]] std::optional<std::uint64_t> length() const { return length_; }

    // Opens the adapter, on first use.
    Programmer& adapter();
    // As that, and identifies the chip.
    Programmer& programmer();
    // What --offset and --length select; without them, the whole chip.
    Range range();
    // Since the adapter was opened, by its own clock.
    [[nodiscard]] Duration elapsed();

    // A line of the result for people, wrapped to the page. It is printed at the end, unless --json is given.
    void say(std::string_view line);
    // Likewise, with its later pieces indented so far, and its first word in colour.
    void say(std::string_view line, std::size_t indent, Colour colour = Colour::none);
    // "  size     16 MiB"
    void say_row(std::string_view label, std::string_view value);
    // The row for the adapter, its clock and its lanes.
    void say_link();
    // Lines that programs may read, which are never wrapped.
    void say_verbatim(std::string_view line);
    // Prints what has been said so far.
    void flush_text();
    // Call before opening an OutputFile, which `what` names in errors. It refuses one of the command's other
    // files, and a terminal for `binary` contents. Where the file is standard output or error, the result and
    // the messages are kept out of it.
    void claim_output(const std::string& path, const std::string& what, bool binary);
    // Adds what is known of the chip and the link to `result`, and releases the adapter.
    void close(bool succeeded);

    Json result = Json::object();
    std::string text;                    // Safe to print.
    std::string headline;                // The line of `text` that stands for it in a gang.
    std::vector<std::string> footnotes;  // Notices that are shown after the result.
    bool notices_wait = false;           // They become footnotes.
    bool adapter_is_named = false;       // In the result, which then shows a simulator for what it is.
    std::vector<std::pair<Severity, std::string>> messages;  // The first few thousand, details too.
    bool text_is_a_file = false;   // Such as a chip file, so nothing may be added to it.
    bool stdout_reserved = false;  // It carries a file, so the result goes to standard error.
    bool chip_changed = false;     // By this command, on any socket. It is complete after close().
    NamedFiles files;

private:
    [[nodiscard]] std::string describe_link() const;

    const Arguments& arguments_;
    Console& console_;
    Callbacks callbacks_;
    Options options_;
    std::optional<std::uint64_t> offset_;
    std::optional<std::uint64_t> length_;
    std::optional<Programmer> programmer_;
    Duration opened_{};
};

Json to_json(const Ranges& ranges);
// For a command to which some of the general options mean nothing. Failure::usage if one is given.
void refuse_options(const Invocation& call, std::initializer_list<const char*> options, const char* hint);
// Programmer::doctor(), where an adapter that cannot be opened is a finding too.
Diagnosis diagnose_bench(Invocation& call);
// Takes Status::lock.
void say_status_lock(Invocation& call, const std::string& lock);

}  // namespace flashtool::cli
