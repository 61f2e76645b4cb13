#include "cli/run.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <sstream>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/compat/other_tools.hpp"
#include "cli/help.hpp"
#include "cli/invocation.hpp"
#include "cli/process.hpp"
#include "cli/wording.hpp"
#include "production/records/log.hpp"

namespace flashtool::cli {
namespace {

Console console_for(const Arguments& arguments) {
    static const std::map<std::string, ProgressStyle> styles{{"none", ProgressStyle::none},
                                                             {"bar", ProgressStyle::bar},
                                                             {"plain", ProgressStyle::plain},
                                                             {"json", ProgressStyle::json}};
    const bool quiet = arguments.has("--quiet");
    std::string style = lower(arguments.value("--progress").value_or("auto"));
    if (style == "auto") style = quiet ? "none" : isatty(STDERR_FILENO) != 0 ? "bar" : "plain";
    if (!styles.contains(style)) {
        throw Error(Failure::usage, fmt::format("'{}' is not a progress style", style),
                    "use auto, bar, plain, json or none");
    }
    return {styles.at(style), quiet                        ? Severity::warning
                              : arguments.has("--verbose") ? Severity::detail
                                                           : Severity::notice};
}

class Runner {
public:
    explicit Runner(const std::vector<std::string>& words)
        : words_(words), json_(std::ranges::count(words, "--json") != 0) {
        for (const auto family : {inspection_commands, content_commands, dump_commands, file_commands,
                                  protection_commands, register_commands, otp_commands, sfdp_commands,
                                  mode_commands, xfer_commands, diagnosis_commands, production_commands,
                                  fpga_commands, hardware_check_commands, new_job_commands, blink_commands}) {
            std::ranges::move(family(), std::back_inserter(commands_));
        }
    }

    int run() {
        if (words_.empty()) {
            std::fputs(short_usage(commands_).c_str(), stderr);
            return exit_code(Failure::usage);
        }
        try {
            arguments_ = parse_arguments(commands_, words_);
            if (arguments_.command == nullptr) return print(arguments_.text);
            console_ = console_for(arguments_);
            Invocation& invocation = invocation_.emplace(arguments_, console_, stop_is_requested);
            arguments_.command->run(invocation);
            invocation.close(true);
            console_.end_line();
            if (invocation.stdout_reserved) {
                std::istringstream lines(invocation.text);
                for (std::string line; std::getline(lines, line);)
                    console_.message(Severity::notice, without_colours(line));
            }
            const int code = print(json_                        ? envelope(Json())
                                   : invocation.stdout_reserved ? ""
                                                                : invocation.text);
            show_footnotes();
            return code;
        } catch (const Mismatch& mismatch) {
            const Mismatch::Details& details = mismatch.details();
            return fail(mismatch, {{"bytes", details.bytes},
                                   {"ranges", to_json(details.ranges)},
                                   {"pattern", details.pattern}});
        } catch (const Error& error) {
            return fail(error);
        } catch (const std::bad_alloc&) {
            return fail({Failure::usage, "there is not enough memory",
                         "check that the files are the right ones, or free some memory"});
        } catch (const std::exception& error) {
            return fail(internal_error(error));
        }
    }

private:
    static int exit_code(Failure failure) {
        return failure == Failure::cancelled ? stopped_exit_code() : static_cast<int>(failure);
    }

    // Exit codes 2 and 5 promise an untouched chip.
    [[nodiscard]] Error as_reported(const Error& error) const {
        if (!invocation_) return error.worded(command_wording({}));
        return (invocation_->chip_changed ? after_change(error) : error)
            .worded(invocation_->monitor().wording());
    }

    void show_footnotes() {
        if (!invocation_) return;
        for (const std::string& line : invocation_->footnotes) console_.message(Severity::notice, line);
    }

    int print(std::string_view text) {
        try {
            write_all(STDOUT_FILENO, as_bytes(text), "standard output");
            return 0;
        } catch (const Error& cause) {
            const Error error = as_reported(cause);
            console_.error(error.what(), error.hint());
            return exit_code(error.failure());
        }
    }

    int fail(const Error& cause, const Json& mismatch = {}) {
        if (invocation_) invocation_->close(false);
        const Error error = as_reported(cause);
        console_.end_line();
        if (invocation_ && !json_ && !invocation_->stdout_reserved) print(invocation_->text);
        show_footnotes();
        const int code = exit_code(error.failure());
        console_.error(error.what(), error.hint());
        Json report{{"code", code}, {"message", error.what()}, {"hint", error.hint()}};
        if (!mismatch.is_null()) report["mismatch"] = mismatch;
        if (json_) print(envelope(report));
        return code;
    }

    [[nodiscard]] std::string command_name() const {
        if (arguments_.command != nullptr) return arguments_.command->name;
        std::string longest;  // "otp read" holds "read".
        for (const Command& command : commands_) {
            const auto name = split_text(command.name, " ");
            if (command.name.size() > longest.size() &&
                std::search(words_.begin(), words_.end(), name.begin(), name.end()) != words_.end())
                longest = command.name;
        }
        return longest;
    }

    [[nodiscard]] std::string envelope(const Json& error) const {
        Json object{{"ok", error.is_null()}, {"command", command_name()}};
        if (invocation_) object.update(invocation_->result);
        if (!error.is_null()) object["error"] = error;
        object["seconds"] = std::round(seconds(std::chrono::steady_clock::now() - start_) * 1000) / 1000;
        return json_line(object);
    }

    const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    const std::vector<std::string>& words_;
    bool json_;
    std::vector<Command> commands_;
    Arguments arguments_;
    Console console_{ProgressStyle::none, Severity::notice};
    std::optional<Invocation> invocation_;
};

}  // namespace

int run(const std::string& program, const std::vector<std::string>& words) {
    prepare_process();
    if (const OtherTool tool = other_tool(std::filesystem::path(program).filename().string()))
        return tool(words);
    if (const OtherTool tool = words.empty() ? nullptr : other_tool(words.front()))
        return tool({words.begin() + 1, words.end()});
    return Runner(words).run();
}

}  // namespace flashtool::cli
