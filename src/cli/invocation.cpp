#include "cli/invocation.hpp"

#include <unistd.h>

#include "base/file.hpp"
#include "base/text.hpp"

namespace flashtool::cli {

Invocation::Invocation(const Arguments& arguments, Console& console, std::function<bool()> cancelled)
    : arguments_(arguments),
      console_(console),
      connection_(programmer_options(arguments),
                  {.progress = [&console](const Progress& progress) { console.progress(progress); },
                   .message = [&console](Severity severity,
                                         std::string_view line) { console.message(severity, line); },
                   .cancelled = std::move(cancelled)}) {
    arguments.offset.check();
    arguments.length.check();
    files_.add_files_of(options());
    for (const Arguments::Text& path : {arguments.layout, arguments.sfdp_file, arguments.journal}) {
        if (path) files_.add_input(*path);
    }
}

void Invocation::claim_output(const std::string& path, const std::string& what, bool binary) {
    files_.add_output(path, what);
    if (binary) refuse_terminal(path);
    const MixedStreams mixed = streams_leading_to(path);
    if (mixed.output) {
        if (arguments_.json) {
            throw Error(Failure::usage, "--json and the file cannot both go to standard output",
                        "name a file in place of " + path);
        }
        stdout_carries_file_ = true;
    }
    if (mixed.error) console_.show_only_errors();
}

void Invocation::print_now(const Page& page) {
    if (arguments_.json || stdout_carries_file_) return;
    console_.end_line();
    write_all(STDOUT_FILENO, as_bytes(page.text()), "standard output");
}

}  // namespace flashtool::cli
