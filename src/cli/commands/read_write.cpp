// read, write, verify, erase, blank-check and recover.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "base/phrase.hpp"
#include "base/units.hpp"
#include "cli/gang.hpp"
#include "cli/inputs.hpp"
#include "cli/selection.hpp"
#include "cli/terminal/block_map.hpp"
#include "flashtool/dump_file.hpp"
#include "image/layout.hpp"

namespace flashtool::cli {
namespace {

// What every command here tells of its work.
struct Work {
    Ranges ranges;
    ChipInfo chip;
    LinkInfo link;
    Duration time;

    Work(Connection& socket, Ranges done)
        : ranges(std::move(done)),
          chip(socket.chip()),
          link(socket.adapter().link()),
          time(socket.elapsed()) {}

    // "4 KiB of the W25Q128JV", or "all 16 MiB of the W25Q128JV".
    [[nodiscard]] std::string part(std::string_view preposition = "of") const {
        return fmt::format("{}{} {} the {}", total_length(ranges) == chip.size ? "all " : "",
                           format_size(total_length(ranges)), preposition, chip.name);
    }

    void print(Page& page, std::string_view headline, std::string_view changed = {},
               bool timed = true) const {
        page.say_headline(headline);
        page.say_row("range", to_string(ranges));
        if (!changed.empty()) page.say_row("changed", changed);
        page.say_link(link);
        if (timed) page.say_row("time", format_duration(time));
    }
};

// A file that `read` is to make: FILE, FILE@OFFSET or --region NAME:FILE.
struct ReadTarget {
    std::string path;
    std::optional<std::string> region;  // Unset: all that the options choose.
    OutputFormat format = OutputFormat::bin;
};

// A layout file may have a colon in a region's name.
std::vector<ReadTarget> take_region_files(ImageOptions& options) {
    std::vector<ReadTarget> targets;
    std::error_code ignored;
    for (std::string& name : options.regions) {
        const std::size_t colon = name.find(':');
        if (colon == std::string::npos) continue;
        if (std::filesystem::is_regular_file(options.layout, ignored) &&
            std::ranges::count(load_layout(options.layout).regions, name, &Region::name) != 0) {
            continue;
        }
        targets.push_back({name.substr(colon + 1), name.substr(0, colon)});
        name.resize(colon);
    }
    return targets;
}

// Those of single regions come first. It takes the files out of `options.regions`, and puts the @OFFSET into
// `options`.
std::vector<ReadTarget> read_targets(Invocation& call, ImageOptions& options) {
    std::vector<ReadTarget> targets = take_region_files(options);
    if (!call.arguments().operands.empty()) {
        const ImageFile file = output_operand(call.arguments().operands.front());
        options.offset = offset_of(file, call.arguments());
        targets.push_back({file.path.string()});
    } else if (targets.empty() || targets.size() != options.regions.size()) {
        throw Error(Failure::usage, "read needs a FILE",
                    "for example: flashtool read dump.bin; or give each region its own, as in --region "
                    "bios:bios.bin");
    }
    std::set<std::filesystem::path> paths;
    for (ReadTarget& target : targets) {
        std::error_code ignored;
        if (target.path.empty() ||
            !paths.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(target.path), ignored))
                 .second)
            throw Error(Failure::usage,
                        fmt::format("the file name '{}' is empty or given twice", target.path),
                        "give each region a file of its own");
        target.format = dump_format(target.path, options.format, options.base);
        call.claim_output(target.path, "the dump", target.format == OutputFormat::bin);
    }
    return targets;
}

struct SavedFile {
    ReadTarget target;
    DumpOptions options;
    Range extent;  // What a raw file stands for.
    DumpReport dump;
    Work work;

    [[nodiscard]] std::string describe_check() const {
        if (!dump.doubtful.empty()) return format_size(total_length(dump.doubtful)) + " of it is doubtful";
        if (options.mode == ReadMode::unchecked) return "not verified";
        if (dump.reread_blocks == 0) return "a second read matched";
        return fmt::format("{} block{} of 256 bytes had to be read again until the reads matched",
                           dump.reread_blocks, dump.reread_blocks == 1 ? "" : "s");
    }

    void print(Page& page) const {
        work.print(page, fmt::format("Read {}{}; {}.", work.part("from"),
                                     target.region ? " into " + target.path : "", describe_check()));
        page.say_row("XXH3", dump.xxh3);
        for (const Range range : dump.doubtful) page.say_row("doubtful", to_string(range));
        if (dump.doubtful.empty() && dump.all_ones)
            page.say("Every byte is FFh: this is blank flash, so the file holds no data.");
        if (dump.doubtful.empty() && dump.all_zeros) {
            page.say(
                "Every byte is 00h, which is unusual. If you expected data, check that the chip is the right "
                "one and is not locked against reading, and run `flashtool doctor`.",
                0);
        }
        if (target.format == OutputFormat::bin && work.ranges != Ranges{extent})
            page.say(fmt::format("The file has FFh for {}.", to_string(subtract({extent}, work.ranges))));
        if (options.bit_order == BitOrder::reversed)
            page.say("The bits of each byte are reversed in the file.");
    }
};

struct ReadResult {
    std::vector<SavedFile> files;
    bool has_all_files = false;

    [[nodiscard]] Ranges doubtful() const {
        Ranges ranges;
        for (const SavedFile& file : files) std::ranges::copy(file.dump.doubtful, std::back_inserter(ranges));
        return normalize(ranges);
    }

    void print(Page& page) const {
        for (const SavedFile& file : files) file.print(page);
    }

    void add_to(Json& json) const {
        if (files.empty()) return;
        const SavedFile& last = files.back();
        json["xxh3"] = last.dump.xxh3;
        add_ranges(json, last.work.ranges);
        for (const SavedFile& file : files) {
            if (!file.target.region) continue;
            json["files"].push_back({{"file", file.target.path},
                                     {"region", *file.target.region},
                                     {"ranges", to_json(file.work.ranges)},
                                     {"xxh3", file.dump.xxh3}});
        }
        if (!has_all_files) return;
        json["verified"] = last.options.mode != ReadMode::unchecked && doubtful().empty();
        json["reread_blocks"] = last.work.link.reread_blocks;
        if (last.options.mode == ReadMode::salvage) json["doubtful"] = to_json(doubtful());
    }
};

ReadMode read_mode(const Arguments& arguments) {
    if (arguments.salvage && arguments.no_verify)
        throw Error(Failure::usage, "--salvage compares reads, which --no-verify forbids",
                    "leave out one of them");
    return arguments.salvage     ? ReadMode::salvage
           : arguments.no_verify ? ReadMode::unchecked
                                 : ReadMode::checked;
}

Error suggest_salvage(const Error& error, ReadMode mode) {
    if (error.failure() != Failure::link || mode == ReadMode::salvage) return error;
    return error.reworded(error.cause(),
                          phrase("{}; to save what can be read, add --salvage{}", error.remedy(),
                                 mode == ReadMode::unchecked ? " in place of --no-verify" : ""));
}

void read_to_files(Invocation& call, ReadResult& result) {
    const ReadMode mode = read_mode(call.arguments());
    ImageOptions options = image_options(call.arguments());
    const std::vector<ReadTarget> targets = read_targets(call, options);
    const Selector selector(options);
    const auto options_for_file = [&](const ReadTarget& target) {
        return DumpOptions{target.format, options.base, options.bit_order.value_or(BitOrder::as_is), mode};
    };
    std::vector<DumpFile> files;
    files.reserve(targets.size());
    for (const ReadTarget& target : targets) files.emplace_back(target.path, options_for_file(target));

    Connection& socket = call.connection();
    const Selection all = selector.selection(socket);
    for (std::size_t n = 0; n < targets.size(); ++n) {
        const ReadTarget& target = targets[n];
        Selection selection = all;
        if (target.region)
            selection.regions = {
                all.regions.at(std::ranges::find(options.regions, *target.region) - options.regions.begin())};
        const Ranges ranges = selector.ranges(socket, selection);
        // A raw file of one region is region-sized, and of several chip-sized, as `write` expects them.
        const Range extent =
            selection.regions.size() == 1 ? selection.regions.front() : selector.range(socket);
        DumpReport dump;
        if (const auto error = error_of([&] { dump = files[n].save(socket.programmer(), ranges, extent); }))
            suggest_salvage(*error, mode).rethrow();
        result.files.push_back({target, options_for_file(target), extent, dump, Work(socket, ranges)});
    }
    result.has_all_files = true;
    const Ranges doubtful = result.doubtful();
    if (doubtful.empty()) return;
    throw Error(Failure::link,
                fmt::format("the dump is saved, but {} of it may be wrong: {}",
                            format_size(total_length(doubtful)), to_string(doubtful)),
                "reseat the clip, and read those ranges into another file with --offset and --length");
}

WriteOptions write_options(const Arguments& arguments) {
    return {.verify = !arguments.no_verify, .unprotect = arguments.unprotect, .dry_run = arguments.dry_run};
}

// Neighbouring erases of one size share a line.
void say_plan(Page& page, const WriteReport& report) {
    for (auto first = report.erases.begin(); first != report.erases.end();) {
        auto last = first;
        while (last + 1 != report.erases.end() && last[1] == Range{last->end(), first->length}) ++last;
        page.say_row("erase", fmt::format("{} x {}: {}", last - first + 1, format_size(first->length),
                                          to_string(between(first->offset, last->end()))));
        first = last + 1;
    }
    if (report.preserved_bytes != 0)
        page.say_row("put back", format_size(report.preserved_bytes) + " beside the range");
    page.say_row("program", fmt::format("{} page{}", report.pages, report.pages == 1 ? "" : "s"));
    page.say_row("estimate", format_duration(report.estimate));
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

struct ChangeResult {
    Change change;
    WriteOptions options;
    WriteReport report;
    Work work;

    void print(Page& page) const {
        const bool writes = change == Change::write;
        const std::string what = work.part(writes ? "to" : "of");
        const char* checked = options.verify ? "verified" : "not verified";
        if (options.dry_run) {
            work.print(page,
                       fmt::format("Plan to {} {}; nothing was changed.", writes ? "write" : "erase", what),
                       {}, false);
            say_plan(page, report);
        } else if (report.erases.empty() && report.pages == 0) {
            work.print(page, fmt::format("Nothing to change: the {} {} already; {}.", work.chip.name,
                                         writes ? "holds this" : "is blank there", checked));
        } else {
            work.print(page, fmt::format("{} {}; {}.", writes ? "Wrote" : "Now blank:", what, checked),
                       describe_changes(report, change));
        }
    }

    void add_to(Json& json) const {
        json["dry_run"] = options.dry_run;
        json["verified"] = options.verify && !options.dry_run;
        json["program_io"] = to_string(work.link.program_io);
        json["plan"] = {{"erases", to_json(report.erases)},
                        {"erased_bytes", total_length(report.erases)},
                        {"pages", report.pages},
                        {"programmed_bytes", report.programmed_bytes},
                        {"preserved_bytes", report.preserved_bytes},
                        {"estimated_seconds", seconds(report.estimate)}};
        add_ranges(json, work.ranges);
    }
};

struct WriteResult {
    ImageSummary image;
    std::string backup_path, backup_xxh3;  // Once there is a backup.
    std::optional<ChangeResult> written;

    void print(Page& page) const {
        if (!backup_path.empty()) page.say("Saved the old contents in " + backup_path + ".");
        if (!written) return;
        written->print(page);
        page.say_row("XXH3", image.xxh3);
    }

    void add_to(Json& json) const {
        image.add_to(json);
        if (!backup_path.empty()) json.update({{"backup_xxh3", backup_xxh3}, {"backup", backup_path}});
        if (written) written->add_to(json);
    }
};

// A backup is never replaced: after an interrupted write, it is the only copy of the old contents.
void back_up(Connection& socket, const std::string& wanted, WriteResult& result) {
    const std::string path = unused_name(wanted);
    DumpFile file(path, {.format = dump_format(wanted)});
    socket.programmer().finish_interrupted_run();
    result.backup_xxh3 = file.save(socket.programmer()).xxh3;
    result.backup_path = path;
    if (path != wanted)
        socket.monitor().warning(fmt::format("{} exists and is kept; this backup is {}", wanted, path));
}

Outcome write_image(const Arguments& arguments, Connection& socket, const LoadedImage& loaded) {
    WriteResult result{{loaded, arguments}};
    const auto error = error_of([&] {
        const WriteOptions options = write_options(arguments);
        if (arguments.backup && !options.dry_run) back_up(socket, *arguments.backup, result);
        const WriteReport report = socket.programmer().write(loaded.image, options);
        result.written = {Change::write, options, report, Work(socket, ranges_of(loaded.image))};
    });
    return {std::move(result), error};
}

struct VerifyResult {
    ImageSummary image;
    std::optional<BlockMap> map;
    std::optional<Work> verified;

    void print(Page& page) const {
        if (map) map->print(page);
        if (!verified) return;
        verified->print(page, fmt::format("Verified {}.", verified->part()));
        page.say_row("XXH3", image.xxh3);
    }

    void add_to(Json& json) const {
        image.add_to(json);
        if (map) map->add_to(json);
        if (verified) add_ranges(json, verified->ranges);
    }
};

Outcome verify_image(const Arguments& arguments, Connection& socket, const LoadedImage& loaded) {
    VerifyResult result{{loaded, arguments}};
    const Ranges ranges = ranges_of(loaded.image);
    const auto error = error_of([&] { socket.programmer().verify(loaded.image); });
    const MismatchDetails* mismatch = error ? error->mismatch() : nullptr;
    if (!error) result.verified = Work(socket, ranges);
    if (arguments.map && (!error || mismatch != nullptr)) {
        BlockMap& map = result.map.emplace(span_of(ranges), "= matches, X differs");
        map.mark(ranges, '=');
        if (mismatch != nullptr) map.mark(mismatch->pages, 'X');
    }
    return {std::move(result), error};
}

// The files are read once, however many sockets there are.
Outcome with_images(Invocation& call, Outcome (*use)(const Arguments&, Connection&, const LoadedImage&)) {
    const Arguments& arguments = call.arguments();
    if (arguments.gang && arguments.backup)
        throw Error(Failure::usage, "one --backup cannot hold a gang's chips",
                    "read each with --usb-port first");
    if (arguments.backup && !arguments.dry_run)
        call.claim_output(unused_name(*arguments.backup), "--backup", true);
    DecodedImages images = load_operands(call);
    return on_each_socket(call, [&](Connection& socket) {
        Programmer& programmer = socket.programmer();
        return use(arguments, socket,
                   arguments.gang ? images.fit(programmer, socket.callbacks())
                                  : std::move(images).fit(programmer, socket.callbacks()));
    });
}

struct BegunErase {
    Work work;

    void print(Page& page) const {
        work.print(page, fmt::format("Began to erase {}; not verified.", work.part()));
    }
    void add_to(Json& json) const {
        json["verified"] = false;
        add_ranges(json, work.ranges);
    }
};

BegunErase begin_erase(Connection& socket, const Ranges& ranges, const WriteOptions& options) {
    if (ranges.size() > 1 || options.dry_run || options.unprotect)
        throw Error(Failure::usage, "--no-wait takes one range, and neither --dry-run nor --unprotect",
                    "leave out --no-wait");
    socket.programmer().start_erase(ranges.front());
    return {Work(socket, ranges)};
}

Outcome erase_ranges(Invocation& call) {
    const Selector selector(image_options(call.arguments()));
    const WriteOptions options = write_options(call.arguments());
    return on_each_socket(call, [&](Connection& socket) -> Outcome {
        const Ranges ranges = selector.ranges(socket);
        if (call.arguments().no_wait) return begin_erase(socket, ranges, options);
        const WriteReport report = socket.programmer().erase(ranges, options);
        return ChangeResult{Change::erase, options, report, Work(socket, ranges)};
    });
}

struct BlankResult {
    Work work;

    void print(Page& page) const { work.print(page, fmt::format("Blank: {}.", work.part())); }
    void add_to(Json& json) const { add_ranges(json, work.ranges); }
};

BlankResult check_blank(Invocation& call) {
    const Ranges ranges = Selector(image_options(call.arguments())).ranges(call.connection());
    call.programmer().blank_check(ranges);
    return {Work(call.connection(), ranges)};
}

struct RecoverResult {
    RecoverOptions options;
    std::optional<Recovery> recovery;

    void print(Page& page) const {
        if (!recovery) return page.say("No journal is waiting for this chip.");
        const char* did = options.dry_run ? "Found" : options.discard ? "Discarded" : "Applied";
        page.say(fmt::format("{} {}: bytes at {}{}{}.", did, recovery->file.string(),
                             to_string(recovery->ranges), recovery->otp ? ", OTP bytes" : "",
                             recovery->settings ? ", and status bits" : ""));
        if (!options.dry_run && !options.discard) page.say("Run the interrupted command again to finish it.");
    }

    void add_to(Json& json) const {
        json["journal"] = recovery ? Json(recovery->file.string()) : Json();
        if (recovery) json["ranges"] = to_json(recovery->ranges);
    }
};

RecoverResult recover_journal(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const RecoverOptions options{arguments.discard, arguments.dry_run, arguments.journal.value_or("")};
    return {options, call.programmer().recover(options)};
}

}  // namespace

std::vector<Command> content_commands() {
    const Operand images{"FILE...", "Images, each with an optional @OFFSET; - for a pipe"};
    return {
        {"read",
         "Copy the chip into a file, and check it by a second read",
         "flashtool read dump.bin",
         stepwise(read_to_files),
         with_range_options({"--format", "--bit-order", "--base", "--no-verify", "--salvage"}),
         {"[FILE]", "Raw, or .hex or .srec, with an optional @OFFSET; - for a pipe"}},
        {"write", "Put files on the chip, and verify them", "flashtool write boot.bin@0 app.hex fs.img@1M",
         [](Invocation& call) { return with_images(call, write_image); },
         with_range_options(with_file_options(
             {"--layout-from", "--fill", "--dry-run", "--no-verify", "--unprotect", "--backup", "--gang"})),
         images},
        {"verify", "Compare the chip with files", "flashtool verify firmware.hex",
         [](Invocation& call) { return with_images(call, verify_image); },
         with_range_options(with_file_options({"--layout-from", "--fill", "--map", "--gang"})), images},
        {"erase", "Erase a range, or the whole chip", "flashtool erase --offset 0x1000 --length 4K",
         erase_ranges,
         with_range_options({"--dry-run", "--no-verify", "--unprotect", "--no-wait", "--gang"})},
        {"blank-check", "Check that a range, or the whole chip, is erased",
         "flashtool blank-check --offset 512K", check_blank, with_range_options()},
        {"recover",
         "Put back the bytes that an interrupted run had saved",
         "flashtool recover",
         recover_journal,
         {"--discard", "--journal", "--dry-run"}}};
}

}  // namespace flashtool::cli
