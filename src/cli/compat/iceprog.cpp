// flashtool iceprog: runs a request, with iceprog's exit codes. All messages go to standard error.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/compat/common.hpp"
#include "cli/compat/iceprog_request.hpp"
#include "cli/compat/other_tools.hpp"
#include "cli/compat/tool_wording.hpp"
#include "cli/named_files.hpp"
#include "cli/process.hpp"
#include "image/sparse.hpp"

namespace flashtool::cli {
namespace {

enum class IceprogExit { success = 0, bad_input = 1, hardware = 2, verify_failed = 3 };

int iceprog_exit_code(Failure failure) {
    switch (failure) {
        case Failure::cancelled: return stopped_exit_code();
        case Failure::internal:
        case Failure::usage: return static_cast<int>(IceprogExit::bad_input);
        case Failure::mismatch: return static_cast<int>(IceprogExit::verify_failed);
        default: return static_cast<int>(IceprogExit::hardware);
    }
}

class IceprogRun {
public:
    using Action = IceprogRequest::Action;

    int run(const std::vector<std::string>& words) {
        const auto error = attempt([&] { work(words); });
        programmer_.reset();
        if (!error) return static_cast<int>(IceprogExit::success);
        console_.error(ToolWording(request_, options_).worded(*error));
        return iceprog_exit_code(error->failure());
    }

private:
    Wording wording() { return ToolWording(request_, options_).for_messages(); }
    void say(std::string_view line) { console_.message(Severity::notice, line); }
    Programmer& programmer() { return programmer_.value(); }

    void work(const std::vector<std::string>& words) {
        request_ = parse_iceprog(words);
        console_ = {isatty(STDERR_FILENO) != 0 ? ProgressStyle::bar : ProgressStyle::none,
                    request_.verbose ? Severity::detail : Severity::notice};
        if (request_.action == Action::help)
            return write_all(STDOUT_FILENO, as_bytes(iceprog_help()), "standard output");
        open_file();
        options_ = iceprog_options(request_);
        const auto message = [this](Severity severity, std::string_view text) {
            console_.message(severity, text);
        };
        options_ =
            find_iceprog_board(request_, [&](std::string_view text) { message(Severity::warning, text); });
        NamedFiles files;
        files.add_files_of(options_);
        if (dump_) files.add_output(request_.file, "the dump");
        programmer_.emplace(open_programmer(options_, wording(), console_, message));
        if (request_.action == Action::load_sram) {
            programmer().load_ice40(contents_, request_.verify);
        } else {
            use_flash();
        }
        if (const auto done = programmer().close()) say(*done ? "cdone: high" : "cdone: low");
    }

    void open_file() {
        if (request_.file.empty()) return;
        if (request_.action == Action::read) {
            refuse_terminal(request_.file);
            if (streams_leading_to(request_.file).error) console_.show_only_errors();
            dump_.emplace(request_.file);
            return;
        }
        contents_ = read_file(request_.file, largest_image);
        // iceprog's own way to give no file.
        if (contents_.empty() && request_.file != "/dev/null")
            throw Error(Failure::usage, request_.file + " is empty", "check the step that makes it");
        if (contents_.empty() && !request_.erase_all && !request_.unprotect)
            throw Error(Failure::usage, "there is nothing to write", "name a file");
    }

    void say_id(ByteView id) { say(fmt::format("flash ID: 0x{:02X}", fmt::join(id, " 0x"))); }

    void use_flash() {
        const auto unknown =
            attempt([&] { say_id(parse_hex(programmer().detect().jedec_id)); }, Failure::link);
        if (unknown) {
            const Bytes id = request_.action == Action::show_id
                                 ? programmer().bench().look_for_chip().value_or(Bytes{})
                                 : Bytes{};
            if (id.empty()) unknown->rethrow();
            say_id(id);
            return console_.message(Severity::warning, unknown->cause().words(wording()));
        }
        switch (request_.action) {
            case Action::write:
            case Action::erase: change(); break;
            case Action::read: read(); break;
            case Action::check:
                verify_for_other_tool(programmer(), {{request_.offset, contents_}},
                                      "check the file and -o, or leave out -c to write it");
                say("VERIFY OK");
                break;
            case Action::set_quad_enable: programmer().set_status({{"QE", 1}}); break;
            default: break;
        }
        if (request_.power_down) power_down();
    }

    // The work is done by now, and a chip that stays awake does no harm.
    void power_down() {
        const auto error = attempt([&] { programmer().power_down(); });
        if (!error) return;
        if (error->failure() != Failure::refused && error->failure() != Failure::chip) error->rethrow();
        console_.message(Severity::detail, "the flash stays awake: " + error->cause().words(wording()));
    }

    void read() {
        OutputFile& file = dump_.value();
        programmer().read(
            {request_.offset, request_.length}, [&](ByteView bytes) { file.write(bytes); }, request_.verify);
        file.commit();
    }

    Image wanted_contents() {
        const PartInfo part = programmer().details().part;
        const bool erases = request_.action == Action::erase;
        check_range(part, {request_.offset, erases ? request_.length : contents_.size()});
        if (erases) contents_.assign(request_.length, erased_byte);
        Image image;
        if (!contents_.empty()) image.push_back({request_.offset, contents_});
        return request_.erase_all ? fill_gaps(std::move(image), {{0, part.size}}, erased_byte) : image;
    }

    // Runs a write. Where protection is in its way, iceprog would try all the same, and then fail to verify.
    void write(const Image& image, const WriteOptions& options) {
        const auto refusal = attempt([&] { programmer().write(image, options); }, Failure::refused);
        if (!refusal) return;
        const Ranges locked =
            intersect(programmer().protected_ranges_if_known().value_or(Ranges{}), ranges_of(image));
        if (locked.empty() || request_.unprotect) refusal->rethrow();
        throw Error(Failure::mismatch, refusal->cause(), "add -p to remove the protection");
    }

    void change() {
        const Image image = wanted_contents();
        // What -n rules out is refused before -p changes anything.
        if (!request_.may_erase && request_.unprotect && !image.empty())
            write(image, {.unprotect = true, .dry_run = true, .may_erase = false});
        if (request_.unprotect) {
            const bool locked = programmer().status().lock_kind != StatusLock::none;
            programmer().protect({}, {.lock = locked ? std::optional(StatusLock::none) : std::nullopt});
        }
        if (image.empty()) return;
        write(image, {.verify = request_.verify, .may_erase = request_.may_erase});
        if (request_.verify && request_.action == Action::write) say("VERIFY OK");
    }

    IceprogRequest request_;
    Console console_{ProgressStyle::none, Severity::notice};
    Bytes contents_;
    std::optional<OutputFile> dump_;
    Options options_;
    std::optional<Programmer> programmer_;
};

}  // namespace

int run_as_iceprog(const std::vector<std::string>& words) {
    return IceprogRun().run(words);
}

}  // namespace flashtool::cli
