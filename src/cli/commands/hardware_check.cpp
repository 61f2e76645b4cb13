// The hardware-check command: proves flashtool on a real adapter with a blank chip, and saves a report.
#include <fmt/format.h>
#include <sys/utsname.h>

#include <random>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/terminal/findings.hpp"
#include "flashtool/adapters.hpp"

namespace flashtool::cli {
namespace {

constexpr std::uint64_t largest_pattern = 300'000;
constexpr std::uint64_t odd_offset = 0x1234;
constexpr std::size_t sample_bytes = 32;

Bytes random_bytes(std::size_t count) {
    std::mt19937 random(std::random_device{}());
    Bytes bytes(count);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
    return bytes;
}

// A blank chip reads as FFh even with a dead wire, so these mean little until it holds data.
bool needs_data(const Finding& finding) {
    return finding.name == "clock" || finding.name == "dual" || finding.name == "quad";
}

class HardwareCheck {
public:
    explicit HardwareCheck(Invocation& call) : call_(call), list_(call, 24) {}

    void run() {
        call_.console().hide_plain_progress();
        const Diagnosis first = diagnose_bench(call_);
        for (const Finding& finding : first.findings) {
            if (!needs_data(finding) || finding.verdict == Verdict::fail) list_.add(finding, first);
        }
        list_.conclude();
        retries_ = call_.adapter().link().retries;
        step("blank", [&] { return require_blank(); });
        list_.conclude();
        step("write", [&] { return write_pattern(); });
        step("read", [&] { return read_pattern(); });
        step("slow read", [&] { return read_slowly(); });
        step("inverse", [&] { return write_inverse(); });
        step("rewrite", [&] { return rewrite(); });
        step("addresses", [&] { return try_addresses(); });
        if (list_.count(Verdict::fail) == 0) examine_with_data();
        if (call_.adapter().link().chip_changed) record("erase", [&] { return erase(); });
        list_.conclude();
        call_.say(
            fmt::format("{} {} checks passed, {} gave a warning and {} were skipped, in {}.",
                        list_.count(Verdict::warn) == 0 ? "It works:" : "It works, but read the warnings:",
                        list_.count(Verdict::pass), list_.count(Verdict::warn), list_.count(Verdict::skip),
                        format_duration(call_.elapsed())));
    }

    // Prints the rows so far, and keeps them for the report. A failure to print must not keep the pattern on
    // the chip.
    void flush() {
        transcript_ += call_.text;
        if (call_.arguments().has("--json") || call_.stdout_reserved) return call_.text.clear();
        if (const auto error = attempt([&] { call_.flush_text(); })) print_error_ = error;
    }
    [[nodiscard]] const std::string& transcript() const { return transcript_; }
    [[nodiscard]] const std::optional<Error>& print_error() const { return print_error_; }

private:
    void record(const char* name, const std::function<Finding()>& check) {
        flush();
        const std::size_t heard = call_.messages.size();
        Finding finding;
        if (const auto error = attempt([&] { finding = check(); })) {
            // Until the chip has proved blank, it may hold data that this hint would cost.
            if (error->failure() == Failure::cancelled && pattern_.empty()) error->rethrow();
            if (error->failure() == Failure::cancelled)
                throw Error(Failure::cancelled, error->what(),
                            "`flashtool erase` takes the test pattern off the chip again");
            finding = failed(name, *error);
        }
        finding.name = name;
        warn_of_trouble(finding, heard);
        list_.add(finding);
    }

    // flashtool mends much by itself, such as by slowing down. That is no clean pass.
    void warn_of_trouble(Finding& finding, std::size_t heard) {
        const auto earlier = std::span(call_.messages).first(heard);
        for (const auto& message : std::span(call_.messages).subspan(heard)) {
            if (message.first == Severity::detail || std::ranges::count(earlier, message) != 0) continue;
            if (finding.verdict == Verdict::pass) finding.verdict = Verdict::warn;
            finding.detail += "; " + message.second;
            std::erase(call_.footnotes, message.second);
        }
        const unsigned retries = call_.adapter().link().retries;
        if (retries > std::exchange(retries_, retries) && finding.verdict == Verdict::pass) {
            finding.verdict = Verdict::warn;
            finding.detail += "; but only after an error and a retry";
        }
    }

    void record_failure(const char* name, const Error& error) {
        record(name, [&]() -> Finding { throw Error(error); });
    }

    // Each builds on those before it.
    void step(const char* name, const std::function<Finding()>& check) {
        if (list_.count(Verdict::fail) == 0) record(name, check);
    }

    Programmer& programmer() { return call_.programmer(); }
    std::uint64_t size() { return programmer().detect().size; }

    static Error wrong_bytes(const std::string& cause) {
        return {Failure::mismatch, cause,
                "try again with --clock 1MHz and with another chip, and report each run"};
    }

    void require_held(const Image& image, const char* otherwise) {
        if (const auto error = attempt([&] { programmer().verify(image); }, Failure::mismatch))
            throw wrong_bytes(fmt::format("{}: {}", otherwise, error->what()));
    }

    Finding require_blank() {
        programmer().finish_interrupted_run();  // Bytes that wait in a journal are data too.
        if (attempt([&] { programmer().blank_check({{0, size()}}); }, Failure::mismatch)) {
            throw Error(Failure::refused, "the chip holds data, and this check is for a blank one",
                        "use a new chip; or save this one with `flashtool read backup.bin`, and then run "
                        "`flashtool erase`");
        }
        if (const auto refusal = attempt(
                [&] {
                    programmer().erase({{0, size()}}, {.dry_run = true});
                },
                Failure::refused)) {
            throw Error(Failure::refused, refusal->what(),
                        "this check writes all over the chip; if it is protected, run `flashtool protect "
                        "clear` first");
        }
        return {.detail = fmt::format("all {} read as FFh", format_size(size()))};
    }

    Finding write_pattern() {
        pattern_ = random_bytes(std::min(largest_pattern, size() / 4));
        const Duration start = call_.elapsed();
        programmer().write({{0, pattern_}});
        return {.detail = fmt::format("{} of random bytes in {}", format_size(pattern_.size()),
                                      format_duration(call_.elapsed() - start))};
    }

    Finding read_pattern() {
        Bytes found;
        programmer().read({0, pattern_.size()},
                          [&](ByteView piece) { found.insert(found.end(), piece.begin(), piece.end()); });
        if (found != pattern_) throw wrong_bytes("the chip gives back other bytes than were written");
        return {.detail = "the same bytes came back at " + format_frequency(programmer().link().clock)};
    }

    // The simplest command that every chip has, so that a fault which spoils writes and reads alike cannot
    // hide.
    Finding read_slowly() {
        constexpr std::uint8_t plain_read = 0x03;
        if (size() > 16 * MiB) return {"", Verdict::skip, "a chip above 16 MiB may expect longer addresses"};
        for (const std::size_t offset :
             {std::size_t{0}, pattern_.size() / 3, pattern_.size() - sample_bytes}) {
            Bytes command{plain_read};
            append_big_endian(command, offset, 3);
            if (!std::ranges::equal(programmer().transfer({{command, sample_bytes}}).replies.front(),
                                    ByteView(pattern_).subspan(offset, sample_bytes)))
                throw wrong_bytes(fmt::format("a plain 03h at {:#x} gives other bytes", offset));
        }
        return {.detail = "Read Data (03h) gives the same bytes"};
    }

    // Between the two, every bit of the pattern has been both a 0 and a 1.
    Finding write_inverse() {
        for (std::uint8_t& byte : pattern_) byte ^= erased_byte;
        programmer().write({{0, pattern_}});
        return {.detail = "the same with every bit flipped"};
    }

    Finding rewrite() {
        const Segment patch{std::min<std::uint64_t>(odd_offset, pattern_.size() / 4 + 1),
                            random_bytes(pattern_.size() / 2)};
        const WriteReport report = programmer().write({patch});
        std::ranges::copy(patch.data, &pattern_[patch.offset]);
        require_held({{0, pattern_}}, "the write changed bytes beside it");
        return {.detail = fmt::format("{} erased, and the bytes around them kept",
                                      format_size(total_length(report.erases)))};
    }

    // Where an address bit is lost, or the chip is smaller than it says, a mark lands on the pattern.
    Finding try_addresses() {
        Image marks;
        for (std::uint64_t offset = std::bit_ceil(pattern_.size()); offset < size(); offset *= 2)
            marks.push_back({offset, random_bytes(sample_bytes)});
        marks.push_back({size() - sample_bytes, random_bytes(sample_bytes)});
        programmer().write(marks);
        marks.insert(marks.begin(), {0, pattern_});
        require_held(marks, "addresses wrap, so the chip may be smaller than it claims");
        return {.detail = fmt::format("no two test addresses up to {:#x} overlap", size() - 1)};
    }

    void examine_with_data() {
        Diagnosis diagnosis;
        flush();
        if (const auto error = attempt([&] { diagnosis = programmer().doctor(); }))
            record_failure("doctor", *error);
        for (const Finding& finding : diagnosis.findings) {
            if (needs_data(finding) || finding.verdict == Verdict::fail) list_.add(finding, diagnosis);
        }
        if (list_.count(Verdict::fail) != 0) return;
        flush();
        const Arguments& arguments = call_.arguments();
        Findings findings;
        const auto error = attempt([&] {
            programmer().selftest({arguments.has("--destructive"), arguments.has("--chip-erase")}, findings);
        });
        for (const Finding& finding : findings) list_.add(finding);
        if (error) record_failure("selftest", *error);
    }

    Finding erase() {
        // A step that failed may have left a journal. The chip was blank, so its bytes are only test bytes.
        if (attempt([&] { programmer().recover(); }, Failure::mismatch))
            programmer().recover({.discard = true});
        programmer().erase({{0, size()}});
        return {.detail = "the chip is blank again"};
    }

    Invocation& call_;
    FindingList list_;
    Bytes pattern_;
    unsigned retries_ = 0;
    std::string transcript_;
    std::optional<Error> print_error_;
};

std::string report_heading(const Arguments& arguments) {
    utsname system{};
    uname(&system);
    std::vector<std::string> options;
    for (const auto& [name, values] : arguments.options) options.push_back(name + " " + join(values, " "));
    std::string adapters;
    attempt([&] { adapters = describe_adapters(list_adapters()); });
    return printable_lines(fmt::format(
        "flashtool {} hardware-check\nSystem: {} {} {}\nOptions: {}\nPlugged in: {}\n\n", version(),
        system.sysname, system.release, system.machine, options.empty() ? "none" : join(options, " "),
        adapters.empty() ? "no USB adapter" : adapters));
}

void check_hardware(Invocation& call) {
    const std::vector<std::string>& operands = call.arguments().operands;
    const std::string path = unused_name(operands.empty() ? "flashtool-report.txt" : operands.front());
    if (call.arguments().has("--chip-erase") && !call.arguments().has("--destructive"))
        throw Error(Failure::usage, "--chip-erase goes with --destructive", "add it, or leave it out");
    call.claim_output(path, "the report", false);
    OutputFile file(path);
    std::string report = report_heading(call.arguments());
    HardwareCheck check(call);
    const auto error = attempt([&] { check.run(); });
    check.flush();
    report += without_colours(check.transcript());
    if (error)
        report += printable_lines(fmt::format("\nError: {}\nHint: {}\n", error->what(), error->hint()));
    if (is_simulator(call.options().adapter.adapter))
        report += "\nThis ran on the simulator, so it proves nothing about hardware.\n";
    if (call.result.contains("clocks")) report += "\nClocks: " + call.result["clocks"].dump() + "\n";
    report += "\nMessages:\n";
    for (const auto& message : call.messages) report += printable(message.second) + "\n";
    file.write(as_bytes(report));
    file.commit();
    call.result["report"] = path;
    call.say("Saved the report in " + path + ".");
    if (const auto first = error ? error : check.print_error()) first->rethrow();
}

}  // namespace

std::vector<Command> hardware_check_commands() {
    return {{"hardware-check",
             "Prove the whole setup on a blank chip, and save a report",
             "flashtool hardware-check",
             {"[REPORT]", "Where the report goes; flashtool-report.txt by default. No file is replaced"},
             {"--destructive", "--chip-erase"},
             check_hardware}};
}

}  // namespace flashtool::cli
