#include "cli/named_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "base/file.hpp"
#include "production/gang.hpp"

namespace flashtool::cli {
namespace {

namespace fs = std::filesystem;

// One network socket may well serve as both standard input and output.
bool would_replace(const fs::path& output, const fs::path& input) {
    std::error_code absent;
    return same_file(output, input) && !fs::is_socket(input, absent);
}

Error clash(const std::string& what, const fs::path& other, std::string_view use) {
    return {Failure::usage, fmt::format("{} names the same file as {}, which {}", what, other.string(), use),
            "name another file"};
}

}  // namespace

void NamedFiles::add_input(const fs::path& path) {
    const fs::path& input = inputs_.emplace_back(path == "-" ? "/dev/stdin" : path);
    for (const Output& output : outputs_) {
        if (would_replace(output.path, input)) throw clash(output.what, input, "this command needs");
    }
}

void NamedFiles::add_output(const fs::path& path, const std::string& what) {
    Output output{path == "-" ? "/dev/stdout" : path, what};
    for (const fs::path& input : inputs_) {
        if (would_replace(output.path, input)) throw clash(what, input, "this command needs");
    }
    for (const Output& other : outputs_) {
        if (same_file(other.path, output.path)) throw clash(what, other.path, "is taken by " + other.what);
    }
    outputs_.push_back(std::move(output));
}

void NamedFiles::add_files_of(const Options& options) {
    std::vector<fs::path> places = options.chip.chipdb;
    places.insert(places.end(), {config_folder() / "chips", config_folder() / "profiles"});
    for (const fs::path& place : places) {
        add_input(place);
        for (const fs::path& file : files_in(place, ".toml")) add_input(file);
    }
    if (const std::string file = simulator_file(options.adapter.adapter); !file.empty()) {
        add_input(file);
        add_input(file + ".state");
    }
    // The sockets of a gang may share a stream for their traces.
    const auto is_trace = [&](const Output& output) {
        return output.path == options.trace.file && output.what == "--trace";
    };
    if (!options.trace.file.empty() && std::ranges::none_of(outputs_, is_trace))
        add_output(options.trace.file, "--trace");
}

std::string unused_name(const std::string& path) {
    const auto taken = [](const std::string& name) {
        std::error_code ignored;
        return std::filesystem::is_regular_file(name, ignored) &&
               std::filesystem::file_size(name, ignored) != 0;
    };
    if (path == "-" || descriptor_behind(path)) return path;
    std::string name = path;
    for (unsigned n = 1; taken(name); ++n) name = fmt::format("{}.{}", path, n);
    return name;
}

bool is_terminal(const std::string& path) {
    if (const auto descriptor = path == "-" ? STDOUT_FILENO : descriptor_behind(path))
        return isatty(*descriptor) != 0;
    if (std::error_code absent; !fs::is_character_file(path, absent)) return false;
    const Descriptor device(open(path.c_str(), O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    return path == "/dev/tty" || (device && isatty(device.get()) != 0);
}

void refuse_terminal(const std::string& path) {
    if (!is_terminal(path)) return;
    throw Error(Failure::usage, (path == "-" ? "standard output" : path) + " is a terminal",
                "name a file, or pipe the bytes into xxd");
}

MixedStreams streams_leading_to(const std::string& path) {
    const auto descriptor = path == "-" ? STDOUT_FILENO : descriptor_behind(path);
    if (!descriptor) return {};
    const std::string stream = fmt::format("/proc/self/fd/{}", *descriptor);
    return {.output = *descriptor == STDOUT_FILENO || same_file(stream, "/proc/self/fd/1"),
            .error = same_file(stream, "/proc/self/fd/2")};
}

}  // namespace flashtool::cli
