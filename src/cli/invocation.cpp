#include "cli/invocation.hpp"

#include <fmt/format.h>

#include <unistd.h>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/wording.hpp"
#include "production/records/log.hpp"

namespace flashtool::cli {
namespace {

Options options_from(const Arguments& arguments) {
    Options options = options_from_environment();
    if (const auto text = arguments.value("--adapter")) options.adapter.adapter = *text;
    if (const auto text = arguments.value("--channel"); text && !arguments.has("--gang"))
        options.adapter.channel = parse_channel(*text);
    options.adapter.serial = arguments.value("--serial").value_or("");
    options.adapter.usb_port = arguments.value("--usb-port").value_or("");
    options.adapter.pins = arguments.value("--pins").value_or("");

    options.chip.name = arguments.value("--chip").value_or("");
    for (const std::string& path : arguments.values("--chipdb")) options.chip.chipdb.emplace_back(path);
    if (const auto text = arguments.value("--voltage")) options.chip.voltage = parse_voltage(*text);
    if (const auto text = arguments.value("--clock")) options.chip.clock = parse_clock(*text);
    if (const auto text = arguments.value("--io")) options.chip.io = parse_io(*text);
    if (const auto text = arguments.value("--pages")) options.chip.pages = parse_page_mode(*text);
    options.chip.wake = !arguments.has("--no-wake");
    options.trace.file = arguments.value("--trace").value_or("");
    if (options.trace.file == "-") options.trace.file = "/dev/stderr";
    return options;
}

}  // namespace

Invocation::Invocation(const Arguments& arguments, Console& console, std::function<bool()> cancelled)
    : arguments_(arguments),
      console_(console),
      callbacks_{.progress = [&console](const Progress& progress) { console.progress(progress); },
                 .message =
                     [this](Severity severity, std::string_view line) {
                         if (notices_wait && severity == Severity::notice) {
                             footnotes.emplace_back(line);
                         } else {
                             console_.message(severity, line);
                         }
                         constexpr std::size_t most_kept = 5000;
                         if (messages.size() < most_kept) messages.emplace_back(severity, line);
                     },
                 .cancelled = std::move(cancelled)},
      options_(options_from(arguments)) {
    callbacks_.wording = command_wording(options_);
    if (const auto value = arguments.value("--offset")) offset_ = parse_size(*value);
    if (const auto value = arguments.value("--length")) length_ = parse_size(*value);
    if (length_ == 0U) throw Error(Failure::usage, "--length is 0", "leave it out to go to the end");
    files.add_files_of(options_);
    for (const char* option : {"--layout", "--file", "--journal"}) {
        if (const auto path = arguments.value(option)) files.add_input(*path);
    }
}

Invocation::Invocation(const Invocation& gang, Options options, Callbacks callbacks)
    : arguments_(gang.arguments_),
      console_(gang.console_),
      callbacks_(std::move(callbacks)),
      options_(std::move(options)),
      offset_(gang.offset_),
      length_(gang.length_) {
    callbacks_.wording = command_wording(options_);
}

Programmer& Invocation::adapter() {
    if (programmer_) return *programmer_;
    opened_ = programmer_.emplace(options_, callbacks_).bench().now();
    return *programmer_;
}

Duration Invocation::elapsed() {
    return adapter().bench().now() - opened_;
}

Programmer& Invocation::programmer() {
    const ChipInfo& chip = adapter().detect();
    if (result.contains("chip")) return *programmer_;
    result["chip"] = chip_json(chip);
    monitor().detail(fmt::format("found {} on {}", chip.name, describe_link()));
    return *programmer_;
}

Range Invocation::range() {
    const ChipInfo& chip = programmer().detect();
    if (offset() >= chip.size) {
        throw Error(Failure::usage,
                    fmt::format("the offset {:#x} is past the end of the {}, which holds {} bytes", offset(),
                                chip.name, chip.size),
                    "check --offset");
    }
    const Range range{offset(), length_.value_or(chip.size - offset())};
    check_range(programmer().details().part, range);
    return range;
}

std::string Invocation::describe_link() const {
    const LinkInfo link = programmer_.value().link();
    return fmt::format("{} at {}, {}", link.adapter, format_frequency(link.clock), describe(link.io));
}

void Invocation::say(std::string_view line) {
    say(line, std::min(line.find_first_not_of(' '), line.size()) + 2);
}

void Invocation::say(std::string_view line, std::size_t indent, Colour colour) {
    const std::string wrapped = wrap(printable(line), indent);
    const std::size_t word = std::min(wrapped.find(' '), wrapped.size());
    text += coloured(STDOUT_FILENO, colour, wrapped.substr(0, word)) + wrapped.substr(word) + "\n";
}

void Invocation::say_row(std::string_view label, std::string_view value) {
    const std::string start = fmt::format("  {:9} ", label);
    say(start + std::string(value), start.size());
}

void Invocation::say_link() {
    say_row("adapter", describe_link());
    adapter_is_named = true;
}

void Invocation::say_verbatim(std::string_view line) {
    text += printable_lines(line) + "\n";
}

void Invocation::flush_text() {
    console_.end_line();
    write_all(STDOUT_FILENO, as_bytes(std::exchange(text, {})), "standard output");
}

void Invocation::claim_output(const std::string& path, const std::string& what, bool binary) {
    files.add_output(path, what);
    if (binary) refuse_terminal(path);
    const MixedStreams mixed = streams_leading_to(path);
    if (mixed.output) {
        if (arguments_.has("--json")) {
            throw Error(Failure::usage, "--json and the file cannot both go to standard output",
                        "name a file in place of " + path);
        }
        stdout_reserved = true;
    }
    if (mixed.error) console_.show_only_errors();
}

void Invocation::close(bool succeeded) {
    if (!programmer_) return;
    const LinkInfo link = programmer_->link();
    chip_changed = chip_changed || link.chip_changed;
    result["simulated"] = link.simulated;
    if (link.simulated && !adapter_is_named && !options_.in_gang)
        footnotes.emplace_back("This ran on the simulator; no real chip was touched.");
    if (link.clock != 0) {
        result["clock_hz"] = link.clock;
        result["io"] = to_string(link.io);
        result["retries"] = link.retries;
    }
    if (const auto done = succeeded ? programmer_->close() : std::nullopt) {
        result["done"] = *done;
        const std::string outcome =
            *done ? "DONE is high: the FPGA is configured." : "DONE stays low: the FPGA is not configured.";
        text_is_a_file ? footnotes.push_back(outcome) : say(outcome);
        if (options_.in_gang && !*done) monitor().warning(outcome);
    }
    programmer_.reset();
}

void refuse_options(const Invocation& call, std::initializer_list<const char*> options, const char* hint) {
    for (const char* option : options) {
        if (call.arguments().has(option))
            throw Error(Failure::usage,
                        fmt::format("{} does not apply to {}", option, call.arguments().command->name), hint);
    }
}

Diagnosis diagnose_bench(Invocation& call) {
    call.notices_wait = call.adapter_is_named = true;
    const auto error = attempt([&] { call.adapter(); });
    if (error && (error->failure() == Failure::usage || error->failure() == Failure::cancelled))
        error->rethrow();
    Diagnosis diagnosis = error ? Diagnosis{{failed("adapter", *error)}} : call.adapter().doctor();
    const auto chip = std::ranges::find(diagnosis.findings, "chip", &Finding::name);
    if (chip != diagnosis.findings.end() && chip->verdict != Verdict::fail) call.programmer();
    return diagnosis;
}

void say_status_lock(Invocation& call, const std::string& lock) {
    if (lock.empty()) return;
    call.result["status_lock"] = lock;
    call.say("The status registers are " + lock + ".");
}

Json to_json(const Ranges& ranges) {
    Json list = Json::array();
    for (const Range range : ranges) list.push_back({{"offset", range.offset}, {"length", range.length}});
    return list;
}

}  // namespace flashtool::cli
