// flashtool flashrom: runs a request, with flashrom's exit codes and the lines that scripts look for.
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <map>
#include <numeric>

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/phrase.hpp"
#include "base/range.hpp"
#include "base/text.hpp"
#include "cli/compat/common.hpp"
#include "cli/compat/flashrom_names.hpp"
#include "cli/compat/flashrom_request.hpp"
#include "cli/compat/other_tools.hpp"
#include "cli/compat/tool_wording.hpp"
#include "cli/named_files.hpp"
#include "cli/process.hpp"
#include "image/regions.hpp"
#include "image/sparse.hpp"

namespace flashtool::cli {
namespace {

enum class FlashromExit { success = 0, failure = 1, write_failed = 2, verify_failed = 3 };

// "start=0x00000000 length=0x00010000 (lower 1/256)"
std::string in_flashroms_words(Range range, std::uint64_t size) {
    const std::uint64_t unit = std::gcd(range.length, size);
    const char* place = range.offset == 0 ? "lower" : range.end() == size ? "upper" : "inner";
    return fmt::format("start={:#010x} length={:#010x} ({})", range.offset, range.length,
                       range.empty() ? "none"
                       : range.length == size
                           ? "all"
                           : fmt::format("{} {}/{}", place, range.length / unit, size / unit));
}

Range one_protected_range(Programmer& programmer) {
    const Ranges ranges = programmer.protected_ranges();
    if (ranges.size() <= 1) return ranges.empty() ? Range{} : ranges.front();
    throw Error(Failure::refused, "several ranges are protected: " + to_string(ranges),
                phrase("flashrom's options know only one range; {} shows them all", Action::show_status));
}

class FlashromRun {
public:
    using Action = FlashromRequest::Action;

    int run(const std::vector<std::string>& words) {
        auto error = attempt([&] { work(words); });
        programmer_.reset();
        if (!error) error = print_error_;
        if (error) report(*error);
        if (const auto log_error = attempt([&] { save_log(); })) {
            report(*log_error);
            if (!error) return static_cast<int>(FlashromExit::failure);
        }
        if (!error) return static_cast<int>(FlashromExit::success);
        if (error->failure() == Failure::cancelled) return stopped_exit_code();
        return static_cast<int>(error->failure() == Failure::mismatch && request_.action != Action::erase
                                    ? FlashromExit::verify_failed
                                    : exit_on_error_);
    }

private:
    // A failure to print does not stop the work on the chip; run() reports it.
    void say(std::string_view line) {
        const std::size_t tabs = line.starts_with('\t') ? 1 : 0;
        const std::string text = std::string(tabs, '\t') + printable(line.substr(tabs)) + "\n";
        log_ += text;
        console_.end_line();
        if (!print_error_ && stream_)
            print_error_ = attempt([&] { write_all(*stream_, as_bytes(text), "standard output"); });
    }

    void report(const Error& cause) {
        const Error error = ToolWording(request_, options_).worded(cause);
        console_.error(error);
        log_ += printable_lines(fmt::format("{}\nhint: {}\n", error.what(), error.hint()));
    }

    void save_log() {
        if (!log_file_) return;
        log_file_->write(as_bytes(log_));
        log_file_->commit();
    }

    void work(const std::vector<std::string>& words) {
        request_ = parse_flashrom(words);
        const ProgressStyle style = isatty(STDERR_FILENO) != 0 ? ProgressStyle::bar : ProgressStyle::plain;
        console_ = {request_.progress ? style : ProgressStyle::none,
                    request_.verbose ? Severity::detail : Severity::notice};
        if (request_.action == Action::help) {
            return write_all(STDOUT_FILENO, as_bytes(flashrom_help()), "standard output");
        }
        if (request_.action == Action::version)
            return say(fmt::format("flashrom command line of flashtool {}", version()));
        if (request_.programmer.name.empty()) request_.programmer = default_flashrom_programmer();
        options_ = request_.programmer.options;
        open_files();
        open_chip();
        if (request_.action == Action::name)
            say(fmt::format(R"(vendor="{}" name="{}")", chip_.vendor, chip_.name));
        if (request_.action == Action::size) say(std::to_string(size()));
        if (request_.action == Action::probe && !request_.protection.any())
            say("No operations were specified.");
        find_regions();
        // flashrom changes the protection first, but a bad image should change nothing.
        const bool has_image = request_.action == Action::write || request_.action == Action::verify;
        const Image image = has_image ? compose_image() : Image{};
        run_protection(request_.protection);
        if (request_.action == Action::read) read();
        if (request_.action == Action::write) write(image);
        if (request_.action == Action::verify) verify(image);
        if (request_.action == Action::erase) erase();
        exit_on_error_ = FlashromExit::failure;
        programmer().close();
    }

    // The file of -r, -w or -v, and then those of single regions.
    [[nodiscard]] std::vector<std::string> image_files() const {
        std::vector<std::string> paths{request_.file};
        for (const IncludedRegion& region : request_.regions) paths.push_back(region.file);
        std::erase(paths, "");
        return paths;
    }

    void keep_messages_out_of(const std::string& path) {
        const MixedStreams mixed = streams_leading_to(path);
        if (mixed.output && stream_) stream_ = STDERR_FILENO;
        if (mixed.error) console_.show_only_errors();
        if (mixed.error && stream_ == STDERR_FILENO) stream_.reset();
    }

    void open_files() {
        NamedFiles files;
        files.add_files_of(request_.programmer.options);
        for (const std::string& path : {request_.layout_file, request_.fmap_file}) {
            if (!path.empty()) files.add_input(path);
        }
        const bool reads = request_.action == Action::read;
        const std::vector<std::string> paths = image_files();
        for (const std::string& path : paths)
            reads ? files.add_output(path, &path == &paths.front() ? "-r" : "-i") : files.add_input(path);
        if (!request_.log_file.empty()) {
            files.add_output(request_.log_file, "-o");
            log_file_.emplace(request_.log_file);
        }
        for (const std::string& path : paths) {
            if (reads) {
                refuse_terminal(path);
                keep_messages_out_of(path);
                dumps_.try_emplace(path, path);
            } else if (!contents_.contains(path)) {
                contents_[path] = read_file(path, largest_image);
            }
        }
        if (!request_.layout_file.empty()) layout_ = load_layout(request_.layout_file);
        if (request_.fmap_file.empty()) return;
        layout_ = find_map(MapKind::fmap, {{0, read_file(request_.fmap_file, largest_image)}});
        if (!layout_)
            throw Error(Failure::usage, request_.fmap_file + " has no FMAP", "give a layout file with -l");
    }

    void open_chip() {
        const std::string part = part_for_flashrom_name(request_.chip);
        const auto message = [this](Severity severity, std::string_view text) {
            console_.message(severity, text);
            log_ += printable(text) + "\n";
        };
        const auto error = attempt([&] {
            options_ = find_flashrom_programmer(request_.programmer);
            options_.chip.name = part;
            programmer_.emplace(
                open_programmer(options_, ToolWording(request_, options_).for_messages(), console_, message));
            chip_ = identify_for_flashrom(programmer(), request_.chip);
        });
        if (error && error->failure() == Failure::adapter) say("Error: Programmer initialization failed.");
        if (error && error->failure() == Failure::link) say("No EEPROM/flash device found.");
        if (error) error->rethrow();
        say(fmt::format(R"(Found {} flash chip "{}" ({} kB, SPI) on {}.)", chip_.vendor, chip_.name,
                        size() / 1024, request_.programmer.name));
        message(Severity::detail, fmt::format("flashtool {} drives it as a {}, through {}", version(),
                                              programmer().detect().name, programmer().link().adapter));
    }

    Programmer& programmer() { return programmer_.value(); }
    std::uint64_t size() { return programmer().detect().size; }

    Range region_named(const std::string& name) {
        return region_on_chip(layout_.value(), name, programmer().detect());
    }

    void find_regions() {
        if (const auto kind = request_.map) {
            layout_ =
                find_map(*kind, size(), [&](const Ranges& ranges) { return programmer().read(ranges); });
            if (!layout_) {
                throw Error(Failure::usage, fmt::format("there is no {} on the chip", to_string(*kind)),
                            "list the regions in a file, and give it with -l");
            }
        }
        for (const IncludedRegion& region : request_.regions) ranges_.push_back(region_named(region.name));
        if (ranges_.empty()) ranges_ = {{0, size()}};
        if (const auto& name = request_.protection.region) request_.protection.range = region_named(*name);
    }

    // The --wp-* options. `request.range` must stand for its region by now.
    void run_protection(const ProtectionRequest& request) {
        if (request.list) {
            const Ranges ranges = programmer().protectable_ranges();
            say("Available protection ranges:");
            say("\t" + in_flashroms_words({}, size()));
            for (const Range range : ranges) say("\t" + in_flashroms_words(range, size()));
        }
        if (request.changes()) {
            // A part without a lock bit has nothing to disable, and would refuse to.
            const bool as_wanted = request.lock == programmer().status().lock_kind;
            if (request.range || !as_wanted) {
                programmer().protect(request.range ? *request.range : one_protected_range(programmer()),
                                     {.lock = as_wanted ? std::nullopt : request.lock});
            }
            if (request.lock)
                say(request.lock == StatusLock::wp ? "Enabled hardware protection"
                                                   : "Disabled hardware protection");
            if (request.range)
                say("Activated protection range: " + in_flashroms_words(*request.range, size()));
        }
        if (request.status) {
            constexpr std::array modes{"disabled", "hardware", "power_cycle", "permanent"};
            say("Protection range: " + in_flashroms_words(one_protected_range(programmer()), size()));
            say(fmt::format("Protection mode: {}",
                            modes.at(static_cast<std::size_t>(programmer().status().lock_kind))));
        }
    }

    const Bytes& contents_of(const std::string& path, std::uint64_t length, const std::string& of_what) {
        const Bytes& bytes = contents_.at(path);
        if (bytes.size() == length) return bytes;
        throw Error(Failure::usage,
                    fmt::format("{} has {} bytes, but {} has {}", path, bytes.size(), of_what, length),
                    "check that it is the right file; `flashtool write` takes one of any size and format");
    }

    // A region that lies elsewhere in the image would be written with the bytes of its neighbours.
    void require_same_map(const Image& image) {
        const auto own = request_.map ? find_map(*request_.map, image) : std::nullopt;
        for (const IncludedRegion& region : request_.regions) {
            if (!own || !region.file.empty() || own->named(region.name) == region_named(region.name))
                continue;
            throw Error(Failure::usage,
                        fmt::format("{} is at {} on the chip, but at {} in {}", region.name,
                                    to_string(region_named(region.name)), to_string(own->named(region.name)),
                                    request_.file),
                        "check that the image is for this board; to change the layout, write all of it");
        }
    }

    Image compose_image() {
        if (total_length(normalize(ranges_)) != total_length(ranges_))
            throw Error(Failure::usage, "the included regions overlap",
                        "include only regions that lie apart");
        Image image{{0, contents_of(request_.file, size(), "the chip")}};
        if (request_.action == Action::write) require_same_map(image);
        for (const IncludedRegion& region : request_.regions) {
            if (region.file.empty()) continue;
            const Range range = region_named(region.name);
            std::ranges::copy(contents_of(region.file, range.length, "the region " + region.name),
                              &image.front().data[range.offset]);
        }
        contents_.clear();
        return clip(std::move(image), normalize(ranges_));
    }

    Image read_ranges(const Ranges& ranges) {
        Image image;
        for (const Range range : ranges) image.push_back({range.offset, programmer().read(range)});
        return image;
    }

    // As in flashrom, what is not included is zeros in the file.
    void read() {
        Bytes whole(size());
        for (const Segment& segment : read_ranges(normalize(ranges_)))
            std::ranges::copy(segment.data, &whole[segment.offset]);
        const ByteView bytes = whole;
        dumps_.at(request_.file).write(bytes);
        for (const IncludedRegion& region : request_.regions) {
            const Range range = region_named(region.name);
            if (!region.file.empty()) dumps_.at(region.file).write(bytes.subspan(range.offset, range.length));
        }
        for (auto& dump : dumps_) dump.second.commit();
        say("Reading flash... done.");
    }

    void write(const Image& image) {
        programmer().finish_interrupted_run();
        const Image rest = request_.verify && request_.verify_all
                               ? read_ranges(subtract({{0, size()}}, normalize(ranges_)))
                               : Image{};
        exit_on_error_ = FlashromExit::write_failed;
        const WriteReport report = programmer().write(image, {.verify = request_.verify, .unprotect = true});
        if (!rest.empty())
            verify_for_other_tool(programmer(), rest,
                                  "bytes outside the regions have changed; check the wiring and the chip's "
                                  "true size, and restore them from a backup");
        const bool identical = report.erases.empty() && report.pages == 0;
        if (identical) say("Warning: Chip content is identical to the requested image.");
        say("Erase/write done.");
        if (request_.verify && !identical) say("Verifying flash... VERIFIED.");
    }

    void verify(const Image& image) {
        verify_for_other_tool(programmer(), image, "check the file, or write it with -w in place of -v");
        say("Verifying flash... VERIFIED.");
    }

    void erase() {
        programmer().erase(normalize(ranges_), {.unprotect = true});
        say("Erase/write done.");
    }

    FlashromRequest request_;
    Console console_{ProgressStyle::none, Severity::notice};
    std::optional<int> stream_ = STDOUT_FILENO;  // For flashrom's lines, unless it carries a dump.
    std::optional<Error> print_error_;
    std::string log_;
    std::optional<OutputFile> log_file_;
    std::map<std::string, Bytes> contents_;  // Both by path.
    std::map<std::string, OutputFile> dumps_;
    std::optional<Layout> layout_;
    Ranges ranges_;
    Options options_;
    std::optional<Programmer> programmer_;
    FlashromName chip_;
    FlashromExit exit_on_error_ = FlashromExit::failure;
};

}  // namespace

int run_as_flashrom(const std::vector<std::string>& words) {
    return FlashromRun().run(words);
}

}  // namespace flashtool::cli
