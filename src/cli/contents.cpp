// read, write, verify, erase, blank-check and recover.
#include <fmt/core.h>
#include <unistd.h>

#include "api/session.hpp"
#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/invocation.hpp"
#include "ops/recover.hpp"

namespace flashtool::cli {
namespace {

constexpr std::uint64_t largest_image = 512 * MiB;

// Read before the adapter is opened, so that a bad file touches nothing.
Image load_image(Invocation& call) {
    const std::string& path = call.arguments().operands.front();
    Image image(1);
    image.front() = {call.offset(), read_file(path, largest_image)};
    Bytes& data = image.front().data;
    if (data.empty())
        throw Error(Failure::usage, fmt::format("{} is empty (0 bytes)", path),
                    "check the build that made it");
    if (call.length() > data.size()) {
        throw Error(Failure::usage,
                    fmt::format("--length is {} bytes, but {} has only {}", call.length().value_or(0), path,
                                data.size()),
                    "leave out --length to take the whole file");
    }
    data.resize(call.length().value_or(data.size()));

    const ChipInfo& chip = call.programmer().detect();
    if (!contains({0, chip.size}, image.front().range())) {
        throw Error(
            Failure::usage,
            fmt::format("{} has {} bytes ({}), which at offset {:#x} do not fit the {} bytes ({}) of the {}",
                        path, data.size(), format_size(data.size()), call.offset(), chip.size,
                        format_size(chip.size), chip.name),
            "check the file and --offset, or take only its start with --length");
    }
    call.result["xxh3"] = xxh3_hex(image);
    return image;
}

// "4 KiB at 0x001000-0x001fff of the W25Q128JV"; adds the range to the JSON result too.
std::string note_range(Invocation& call, Range range) {
    call.result["offset"] = range.offset;
    call.result["length"] = range.length;
    return fmt::format("{} ({}) of the {}", format_size(range.length), to_string(range),
                       call.programmer().detect().name);
}

void say_digest(Invocation& call) {
    call.say("XXH3 " + call.result["xxh3"].get<std::string>());
}

std::string dump(Programmer& programmer, Range range, OutputFile& file, bool verify) {
    Xxh3 digest;
    programmer.read(
        range,
        [&](ByteView bytes) {
            file.write(bytes);
            digest.update(bytes);
        },
        verify);
    file.commit();
    return digest.hex();
}

void read_to_file(Invocation& call) {
    const std::string& path = call.arguments().operands.front();
    if (path == "-") {
        if (isatty(STDOUT_FILENO) != 0)
            throw Error(Failure::usage, "standard output is a terminal",
                        "name a file, or pipe the bytes into xxd");
        call.reserve_stdout();
    }
    OutputFile file(path);
    const bool verify = !call.arguments().has("--no-verify");
    const Range range = call.range();
    call.result["xxh3"] = dump(call.programmer(), range, file, verify);
    call.result["verified"] = verify;
    call.say(fmt::format("Read {} {}, {}.", note_range(call, range), call.describe_link(),
                         verify ? "twice alike" : "once"));
    say_digest(call);
}

WriteOptions write_options(const Arguments& arguments) {
    return {.verify = !arguments.has("--no-verify"),
            .unprotect = arguments.has("--unprotect"),
            .dry_run = arguments.has("--dry-run")};
}

// Neighbouring erases of one size share a line.
void say_plan(Invocation& call, const WriteReport& report) {
    for (auto first = report.erases.begin(); first != report.erases.end();) {
        auto last = first;
        while (last + 1 != report.erases.end() && last[1] == Range{last->end(), first->length}) ++last;
        call.say(fmt::format("  erase    {} x {}: {}", last - first + 1, format_size(first->length),
                             to_string(between(first->offset, last->end()))));
        first = last + 1;
    }
    if (report.preserved_bytes != 0)
        call.say(fmt::format("  keep     {} beside the range", format_size(report.preserved_bytes)));
    call.say(fmt::format("  program  {} page{}", report.pages, report.pages == 1 ? "" : "s"));
    call.say("  estimated time " + format_duration(report.estimate));
}

void report_write(Invocation& call, const WriteReport& report, Range range, std::string_view would,
                  std::string_view did) {
    const WriteOptions options = write_options(call.arguments());
    const std::string what = note_range(call, range) + " " + call.describe_link();
    call.result["dry_run"] = options.dry_run;
    call.result["verified"] = options.verify && !options.dry_run;
    call.result["program_io"] = to_string(call.programmer().link().program_io);
    call.result["plan"] = {{"erases", to_json(report.erases)},
                           {"erased_bytes", total_length(report.erases)},
                           {"pages", report.pages},
                           {"programmed_bytes", report.programmed_bytes},
                           {"preserved_bytes", report.preserved_bytes},
                           {"estimated_seconds", seconds(report.estimate)}};
    if (options.dry_run) {
        call.say(fmt::format("Plan to {} {}; nothing was changed:", would, what));
        say_plan(call, report);
    } else if (report.erases.empty() && report.pages == 0) {
        call.say(fmt::format("Nothing to change in {}{}.", what, options.verify ? "; verified" : ""));
    } else {
        call.say(fmt::format("{} {}: erased {}, programmed {}, {}.", did, what,
                             format_size(total_length(report.erases)), format_size(report.programmed_bytes),
                             options.verify ? "verified" : "not verified"));
    }
}

// A backup is never replaced: after an interrupted write, it is the only copy of the old contents.
std::string unused_name(const std::string& path) {
    const auto taken = [](const std::string& name) {
        std::error_code ignored;
        return std::filesystem::is_regular_file(name, ignored) &&
               std::filesystem::file_size(name, ignored) != 0;
    };
    std::string name = path;
    for (unsigned n = 1; taken(name); ++n) name = fmt::format("{}.{}", path, n);
    return name;
}

void back_up(Invocation& call, const std::string& wanted) {
    if (call.arguments().has("--dry-run")) return;
    if (wanted == "-") call.reserve_stdout();
    Programmer& programmer = call.programmer();
    const std::string path = unused_name(wanted);
    OutputFile file(path);
    settle_journals(programmer.session().context());
    call.result["backup_xxh3"] = dump(programmer, {0, programmer.detect().size}, file, true);
    call.result["backup"] = path;
    if (path != wanted)
        programmer.session().flash().monitor().warning(
            fmt::format("{} exists and is kept; this backup is {}", wanted, path));
    call.say("Saved the old contents in " + path + ".");
}

void write_from_file(Invocation& call) {
    const Image image = load_image(call);
    if (const auto path = call.arguments().value("--backup")) back_up(call, *path);
    report_write(call, call.programmer().write(image, write_options(call.arguments())), image.front().range(),
                 "write", "Wrote");
    say_digest(call);
}

void verify_against_file(Invocation& call) {
    const Image image = load_image(call);
    call.programmer().verify(image);
    call.say(fmt::format("Verified {} {}.", note_range(call, image.front().range()), call.describe_link()));
    say_digest(call);
}

void erase_range(Invocation& call) {
    const Range range = call.range();
    report_write(call, call.programmer().erase({range}, write_options(call.arguments())), range, "erase",
                 "Erased");
}

void check_blank(Invocation& call) {
    const Range range = call.range();
    call.programmer().blank_check({range});
    call.say(fmt::format("Blank: {} {}.", note_range(call, range), call.describe_link()));
}

void recover_journal(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const RecoverOptions options{arguments.has("--discard"), arguments.has("--dry-run"),
                                 arguments.value("--journal").value_or("")};
    const auto recovery = recover(call.programmer().session().context(), options);
    call.result["journal"] = recovery ? Json(recovery->file.string()) : Json();
    if (!recovery) return call.say("No journal is waiting for this chip.");
    call.result["ranges"] = to_json(recovery->ranges);
    call.say(fmt::format("{} {}: bytes at {}{}.",
                         options.dry_run   ? "Found"
                         : options.discard ? "Discarded"
                                           : "Applied",
                         recovery->file.string(), to_string(recovery->ranges),
                         recovery->settings ? ", and status bits" : ""));
    if (!options.dry_run && !options.discard) call.say("Run the interrupted command again to finish it.");
}

}  // namespace

std::vector<Command> content_commands() {
    return {
        {"read",
         "Copy the chip into a file, reading it twice",
         "flashtool read dump.bin",
         "FILE",
         {"--offset", "--length", "--no-verify"},
         read_to_file},
        {"write",
         "Put a file on the chip, changing only what differs, and verify it",
         "flashtool write firmware.bin --offset 64K",
         "FILE",
         {"--offset", "--length", "--dry-run", "--no-verify", "--unprotect", "--backup"},
         write_from_file},
        {"verify",
         "Compare the chip with a file",
         "flashtool verify firmware.bin",
         "FILE",
         {"--offset", "--length"},
         verify_against_file},
        {"erase",
         "Erase a range, or the whole chip",
         "flashtool erase --offset 0x1000 --length 4K",
         "",
         {"--offset", "--length", "--dry-run", "--no-verify", "--unprotect"},
         erase_range},
        {"blank-check",
         "Check that a range, or the whole chip, is erased",
         "flashtool blank-check --offset 512K",
         "",
         {"--offset", "--length"},
         check_blank},
        {"recover",
         "Put back what an interrupted run left in its journal",
         "flashtool recover",
         "",
         {"--discard", "--journal", "--dry-run"},
         recover_journal},
    };
}

}  // namespace flashtool::cli
