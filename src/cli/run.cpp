#include "cli/run.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/command.hpp"
#include "cli/compat/other_tools.hpp"
#include "cli/invocation.hpp"
#include "cli/options.hpp"
#include "cli/process.hpp"
#include "cli/wording.hpp"
#include "production/records/log.hpp"

namespace flashtool::cli {
namespace {

Console console_for(const Arguments& arguments) {
    const ProgressStyle automatic = arguments.quiet              ? ProgressStyle::none
                                    : isatty(STDERR_FILENO) != 0 ? ProgressStyle::bar
                                                                 : ProgressStyle::plain;
    return {arguments.progress.get().value_or(std::nullopt).value_or(automatic),
            arguments.quiet     ? Severity::warning
            : arguments.verbose ? Severity::detail
                                : Severity::notice};
}

void refuse_meaningless_options(const ParsedLine& line) {
    const Command& command = *line.command;
    for (const std::string& option : command.refused) {
        if (line.options.contains(option))
            throw Error(Failure::usage, fmt::format("{} does not apply to {}", option, command.name),
                        command.refusal_hint);
    }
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
        int code = 0;
        const auto error = error_of([&] {
            line_ = parse_command_line(commands_, words_);
            code = line_.command == nullptr ? print(line_.text) : run_command();
        });
        return error ? fail(*error) : code;
    }

private:
    int run_command() {
        arguments_ = arguments_of(line_);
        console_ = console_for(arguments_);
        Invocation& call = invocation_.emplace(arguments_, console_, stop_is_requested);
        refuse_meaningless_options(line_);
        outcome_ = line_.command->run(call);
        if (const auto& error = outcome_.error()) error->rethrow();
        call.connection().close();

        const Report report = report_of(call);
        if (call.stdout_carries_file()) {
            std::istringstream lines(report.page.text());
            for (std::string line; std::getline(lines, line);)
                console_.message(Severity::notice, without_colours(line));
        }
        const int code = print(json_                        ? envelope(Json())
                               : call.stdout_carries_file() ? ""
                                                            : report.page.text());
        show_footnotes(report);
        return code;
    }

    struct Report {
        Page page;
        std::vector<std::string> footnotes;  // Notices that follow it.
    };

    Report report_of(Invocation& call) {
        console_.end_line();
        Report report{.footnotes = console_.release_notices()};
        outcome_.print(report.page);
        const ConnectionResult& connection = call.connection().result();
        if (connection.link && connection.link->simulated && !report.page.names_adapter())
            report.footnotes.emplace_back("This ran on the simulator; no real chip was touched.");
        if (connection.done && report.page.is_file()) report.footnotes.push_back(connection.done_in_words());
        if (connection.done && !report.page.is_file()) report.page.say(connection.done_in_words());
        return report;
    }

    static int exit_code(Failure failure) {
        return failure == Failure::cancelled ? stopped_exit_code() : static_cast<int>(failure);
    }

    // Exit codes 2 and 5 promise an untouched chip.
    [[nodiscard]] Error as_reported(const Error& error) const {
        if (!invocation_) return error.worded(command_wording({}));
        return (invocation_->chip_changed() ? after_change(error) : error)
            .worded(invocation_->monitor().wording());
    }

    void show_footnotes(const Report& report) {
        for (const std::string& line : report.footnotes) console_.message(Severity::notice, line);
    }

    int print(std::string_view text) {
        try {
            write_all(STDOUT_FILENO, as_bytes(text), "standard output");
            return 0;
        } catch (const Error& cause) {
            const Error error = as_reported(cause);
            console_.error(error);
            return exit_code(error.failure());
        }
    }

    int fail(const Error& cause) {
        if (invocation_) {
            invocation_->connection().abandon();
            const Report report = report_of(*invocation_);
            if (!json_ && !invocation_->stdout_carries_file()) print(report.page.text());
            show_footnotes(report);
        }
        const Error error = as_reported(cause);
        const int code = exit_code(error.failure());
        console_.error(error);
        Json report{{"code", code}, {"message", error.what()}, {"hint", error.hint()}};
        if (const MismatchDetails* mismatch = error.mismatch()) report["mismatch"] = to_json(*mismatch);
        if (json_) print(envelope(report));
        return code;
    }

    [[nodiscard]] std::string command_name() const {
        if (line_.command != nullptr) return line_.command->name;
        std::string longest;  // "otp read" holds "read".
        for (const Command& command : commands_) {
            const auto name = split_text(command.name, " ");
            if (command.name.size() > longest.size() &&
                std::search(words_.begin(), words_.end(), name.begin(), name.end()) != words_.end())
                longest = command.name;
        }
        return longest;
    }

    [[nodiscard]] std::string envelope(const Json& error) {
        Json object{{"ok", error.is_null()}, {"command", command_name()}};
        if (invocation_) invocation_->connection().result().add_to(object, outcome_);
        if (!error.is_null()) object["error"] = error;
        object["seconds"] = std::round(seconds(std::chrono::steady_clock::now() - start_) * 1000) / 1000;
        return json_line(object);
    }

    const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    const std::vector<std::string>& words_;
    bool json_;
    std::vector<Command> commands_;
    ParsedLine line_;
    Arguments arguments_;
    Console console_{ProgressStyle::none, Severity::notice};
    std::optional<Invocation> invocation_;
    Outcome outcome_;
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
