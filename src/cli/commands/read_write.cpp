// read, write, verify, erase, blank-check and recover.
#include <fmt/format.h>

#include <list>

#include "base/bytes.hpp"
#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/gang.hpp"
#include "cli/inputs.hpp"
#include "cli/read_targets.hpp"
#include "cli/terminal/block_map.hpp"
#include "image/bit_order.hpp"
#include "image/image_writer.hpp"

namespace flashtool::cli {
namespace {

void say_digest(Invocation& call) {
    call.say_row("XXH3", call.result["xxh3"].get<std::string>());
}

struct DumpRequest {
    OutputFormat format = OutputFormat::bin;
    Ranges ranges;
    Range extent;  // What a raw file stands for.
    std::uint64_t base = 0;
    bool verify = true;
    BitOrder bit_order = BitOrder::as_is;
    bool salvage = false;
};

// Of the bytes that were read.
struct SavedDump {
    std::string xxh3;
    bool all_zeros = true;
    bool all_ones = true;
    Ranges doubtful;
};

SavedDump save(Programmer& programmer, const DumpRequest& dump, OutputFile& file) {
    SavedDump saved;
    Xxh3 digest;
    ImageWriter writer(dump.format, dump.extent, dump.base, [&](ByteView bytes) { file.write(bytes); });
    for (const Range range : dump.ranges) {
        std::uint64_t offset = range.offset;
        const auto sink = [&](ByteView bytes) {
            digest.update(bytes);
            saved.all_zeros = saved.all_zeros && all_are(bytes, 0);
            saved.all_ones = saved.all_ones && all_are(bytes, erased_byte);
            Bytes piece(bytes.begin(), bytes.end());
            if (dump.bit_order == BitOrder::reversed) reverse_bits(piece);
            writer.write(std::exchange(offset, offset + piece.size()), piece);
        };
        if (dump.salvage) {
            for (const Range each : programmer.salvage(range, sink)) append(saved.doubtful, each);
        } else {
            programmer.read(range, sink, dump.verify);
        }
    }
    writer.finish();
    file.commit();
    saved.xxh3 = digest.hex();
    return saved;
}

void remark_on(Invocation& call, const SavedDump& saved) {
    if (saved.all_ones) call.say("Every byte is FFh: this is blank flash, so the file holds no data.");
    if (saved.all_zeros) {
        call.say(
            "Every byte is 00h, which is unusual. If you expected data, check that the chip is the right one "
            "and is not locked against reading, and run `flashtool doctor`.",
            0);
    }
}

// A raw file of one region is region-sized, and of several chip-sized, as `write` expects them.
Range extent_of(Invocation& call, const Selection& selection) {
    return selection.regions.size() == 1 ? selection.regions.front() : call.range();
}

SavedDump save_or_suggest_salvage(Programmer& programmer, const DumpRequest& dump, OutputFile& file) {
    try {
        return save(programmer, dump, file);
    } catch (const Error& error) {
        if (error.failure() != Failure::link) throw;
        throw Error(error.failure(), error.what(),
                    error.hint() + "; to save what can be read, add --salvage");
    }
}

// Returns the doubtful ranges.
Ranges read_to_file(Invocation& call, const ReadTarget& target, const Selection& selection,
                    OutputFile& file) {
    const ImageOptions options = image_options(call);
    const DumpRequest dump{.format = target.format,
                           .ranges = chosen_ranges(call, selection),
                           .extent = extent_of(call, selection),
                           .base = options.base,
                           .verify = !call.arguments().has("--no-verify"),
                           .bit_order = options.bit_order.value_or(BitOrder::as_is),
                           .salvage = call.arguments().has("--salvage")};
    const std::uint64_t reread_before = call.programmer().link().reread_blocks;
    const SavedDump saved = save_or_suggest_salvage(call.programmer(), dump, file);
    const std::uint64_t reread = call.programmer().link().reread_blocks - reread_before;
    call.result["xxh3"] = saved.xxh3;
    std::string checked = dump.verify ? "a second read matched" : "not verified";
    if (dump.verify && reread != 0)
        checked = fmt::format("{} block{} of 256 bytes had to be read again until the reads matched", reread,
                              reread == 1 ? "" : "s");
    if (!saved.doubtful.empty()) checked = format_size(total_length(saved.doubtful)) + " of it is doubtful";
    say_outcome(call,
                fmt::format("Read {}{}; {}.", part_of_chip(call, dump.ranges, "from"),
                            target.region ? " into " + target.path : "", checked),
                dump.ranges);
    say_digest(call);
    for (const Range range : saved.doubtful) call.say_row("doubtful", to_string(range));
    if (saved.doubtful.empty()) remark_on(call, saved);
    if (dump.format == OutputFormat::bin && dump.ranges != Ranges{dump.extent})
        call.say(fmt::format("The file has FFh for {}.", to_string(subtract({dump.extent}, dump.ranges))));
    if (dump.bit_order == BitOrder::reversed) call.say("The bits of each byte are reversed in the file.");
    if (!target.region) return saved.doubtful;
    call.result["files"].push_back({{"file", target.path},
                                    {"region", *target.region},
                                    {"ranges", to_json(dump.ranges)},
                                    {"xxh3", call.result.at("xxh3")}});
    return saved.doubtful;
}

void read_to_files(Invocation& call) {
    const bool salvage = call.arguments().has("--salvage");
    const bool verify = !call.arguments().has("--no-verify");
    if (salvage && !verify)
        throw Error(Failure::usage, "--salvage compares reads, which --no-verify forbids",
                    "leave out one of them");
    ImageOptions options = image_options(call);
    const std::vector<ReadTarget> targets = read_targets(call, options);
    const Selector selector(options);
    std::list<OutputFile> files;
    for (const ReadTarget& target : targets) files.emplace_back(target.path);
    const Selection all = selector.selection(call);
    auto file = files.begin();
    Ranges doubtful;
    for (const ReadTarget& target : targets) {
        Selection selection = all;
        if (target.region)
            selection.regions = {
                all.regions.at(std::ranges::find(options.regions, *target.region) - options.regions.begin())};
        std::ranges::copy(read_to_file(call, target, selection, *file++), std::back_inserter(doubtful));
    }
    doubtful = normalize(doubtful);
    call.result["verified"] = verify && doubtful.empty();
    call.result["reread_blocks"] = call.programmer().link().reread_blocks;
    if (salvage) call.result["doubtful"] = to_json(doubtful);
    if (doubtful.empty()) return;
    throw Error(Failure::link,
                fmt::format("the dump is saved, but {} of it may be wrong: {}",
                            format_size(total_length(doubtful)), to_string(doubtful)),
                "reseat the clip, and read those ranges into another file with --offset and --length");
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
        call.say_row("erase", fmt::format("{} x {}: {}", last - first + 1, format_size(first->length),
                                          to_string(between(first->offset, last->end()))));
        first = last + 1;
    }
    if (report.preserved_bytes != 0)
        call.say_row("put back", format_size(report.preserved_bytes) + " beside the range");
    call.say_row("program", fmt::format("{} page{}", report.pages, report.pages == 1 ? "" : "s"));
    call.say_row("estimate", format_duration(report.estimate));
}

enum class Change { write, erase };

std::string describe_changes(const WriteReport& report, Change change) {
    const std::string erased = report.erases.empty() ? "nothing" : format_size(total_length(report.erases));
    if (change == Change::erase) {
        return erased + " needed erasing" +
               (report.preserved_bytes == 0
                    ? ""
                    : fmt::format("; {} of it was put back", format_size(report.preserved_bytes)));
    }
    return fmt::format("{} erased, {} page{} programmed", erased, report.pages, report.pages == 1 ? "" : "s");
}

void report_write(Invocation& call, const WriteReport& report, const Ranges& ranges, Change change) {
    const WriteOptions options = write_options(call.arguments());
    const bool writes = change == Change::write;
    const std::string what = part_of_chip(call, ranges, writes ? "to" : "of");
    const char* checked = options.verify ? "verified" : "not verified";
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
        say_outcome(call,
                    fmt::format("Plan to {} {}; nothing was changed.", writes ? "write" : "erase", what),
                    ranges);
        say_plan(call, report);
    } else if (report.erases.empty() && report.pages == 0) {
        say_outcome(call,
                    fmt::format("Nothing to change: the {} {} already; {}.", call.programmer().detect().name,
                                writes ? "holds this" : "is blank there", checked),
                    ranges);
    } else {
        say_outcome(call,
                    writes ? fmt::format("Wrote {}; {}.", what, checked)
                           : fmt::format("Now blank: {}; {}.", what, checked),
                    ranges, describe_changes(report, change));
    }
}

// A backup is never replaced: after an interrupted write, it is the only copy of the old contents.
void back_up(Invocation& call, const std::string& wanted) {
    if (call.arguments().has("--dry-run")) return;
    Programmer& programmer = call.programmer();
    const std::string path = unused_name(wanted);
    OutputFile file(path);
    programmer.finish_interrupted_run();
    const Range chip{0, programmer.detect().size};
    call.result["backup_xxh3"] = save(programmer, {output_format(wanted, {}), {chip}, chip}, file).xxh3;
    call.result["backup"] = path;
    if (path != wanted)
        call.monitor().warning(fmt::format("{} exists and is kept; this backup is {}", wanted, path));
    call.say("Saved the old contents in " + path + ".");
}

// The files are read once, however many sockets there are.
void with_images(Invocation& call, void (*use)(Invocation&, const Image&)) {
    const bool gang = call.arguments().has("--gang");
    if (gang && call.arguments().has("--backup"))
        throw Error(Failure::usage, "one --backup cannot hold a gang's chips",
                    "read each with --usb-port first");
    if (const auto backup = call.arguments().value("--backup"); backup && !call.arguments().has("--dry-run"))
        call.claim_output(unused_name(*backup), "--backup", true);
    ImageLoader loader = load_operands(call);
    if (!gang) return use(call, fit_to_chip(call, std::move(loader)));
    on_each_socket(call, [&](Invocation& socket) { use(socket, fit_to_chip(socket, loader)); });
}

void write_image(Invocation& call, const Image& image) {
    if (const auto path = call.arguments().value("--backup")) back_up(call, *path);
    report_write(call, call.programmer().write(image, write_options(call.arguments())), ranges_of(image),
                 Change::write);
    say_digest(call);
}

void draw_differences(Invocation& call, const Ranges& compared, const Ranges& differing) {
    if (!call.arguments().has("--map")) return;
    BlockMap map(span_of(compared));
    map.mark(compared, '=');
    map.mark(differing, 'X');
    map.show(call, "= matches, X differs");
}

void verify_image(Invocation& call, const Image& image) {
    try {
        call.programmer().verify(image);
    } catch (const Mismatch& mismatch) {
        draw_differences(call, ranges_of(image), mismatch.details().pages);
        throw;
    }
    draw_differences(call, ranges_of(image), {});
    say_outcome(call, fmt::format("Verified {}.", part_of_chip(call, ranges_of(image))), ranges_of(image));
    say_digest(call);
}

void begin_erase(Invocation& call, const Ranges& ranges) {
    const Arguments& arguments = call.arguments();
    if (ranges.size() > 1 || arguments.has("--dry-run") || arguments.has("--unprotect"))
        throw Error(Failure::usage, "--no-wait takes one range, and neither --dry-run nor --unprotect",
                    "leave out --no-wait");
    call.programmer().start_erase(ranges.front());
    call.result["verified"] = false;
    say_outcome(call, fmt::format("Began to erase {}; not verified.", part_of_chip(call, ranges)), ranges);
}

void erase_ranges(Invocation& call) {
    const Selector selector(call);
    on_each_socket(call, [&](Invocation& socket) {
        const Ranges ranges = selector.ranges(socket);
        if (socket.arguments().has("--no-wait")) return begin_erase(socket, ranges);
        report_write(socket, socket.programmer().erase(ranges, write_options(socket.arguments())), ranges,
                     Change::erase);
    });
}

void check_blank(Invocation& call) {
    const Ranges ranges = Selector(call).ranges(call);
    call.programmer().blank_check(ranges);
    say_outcome(call, fmt::format("Blank: {}.", part_of_chip(call, ranges)), ranges);
}

void recover_journal(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const RecoverOptions options{arguments.has("--discard"), arguments.has("--dry-run"),
                                 arguments.value("--journal").value_or("")};
    const auto recovery = call.programmer().recover(options);
    call.result["journal"] = recovery ? Json(recovery->file.string()) : Json();
    if (!recovery) return call.say("No journal is waiting for this chip.");
    call.result["ranges"] = to_json(recovery->ranges);
    call.say(fmt::format("{} {}: bytes at {}{}{}.",
                         options.dry_run   ? "Found"
                         : options.discard ? "Discarded"
                                           : "Applied",
                         recovery->file.string(), to_string(recovery->ranges),
                         recovery->otp ? ", OTP bytes" : "", recovery->settings ? ", and status bits" : ""));
    if (!options.dry_run && !options.discard) call.say("Run the interrupted command again to finish it.");
}

}  // namespace

std::vector<Command> content_commands() {
    const Operand images{"FILE...", "Images, each with an optional @OFFSET; - for a pipe"};
    return {
        {"read",
         "Copy the chip into a file, and check it by a second read",
         "flashtool read dump.bin",
         {"[FILE]", "Raw, or .hex or .srec, with an optional @OFFSET; - for a pipe"},
         with_range_options({"--format", "--bit-order", "--base", "--no-verify", "--salvage"}),
         read_to_files},
        {"write", "Put files on the chip, and verify them", "flashtool write boot.bin@0 app.hex fs.img@1M",
         images,
         with_range_options(with_file_options(
             {"--layout-from", "--fill", "--dry-run", "--no-verify", "--unprotect", "--backup", "--gang"})),
         [](Invocation& call) { with_images(call, write_image); }},
        {"verify", "Compare the chip with files", "flashtool verify firmware.hex", images,
         with_range_options(with_file_options({"--layout-from", "--fill", "--map", "--gang"})),
         [](Invocation& call) { with_images(call, verify_image); }},
        {"erase",
         "Erase a range, or the whole chip",
         "flashtool erase --offset 0x1000 --length 4K",
         {},
         with_range_options({"--dry-run", "--no-verify", "--unprotect", "--no-wait", "--gang"}),
         erase_ranges},
        {"blank-check",
         "Check that a range, or the whole chip, is erased",
         "flashtool blank-check --offset 512K",
         {},
         with_range_options(),
         check_blank},
        {"recover",
         "Put back the bytes that an interrupted run had saved",
         "flashtool recover",
         {},
         {"--discard", "--journal", "--dry-run"},
         recover_journal},
    };
}

}  // namespace flashtool::cli
