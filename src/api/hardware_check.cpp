#include "flashtool/hardware_check.hpp"

#include <fmt/format.h>

#include <bit>
#include <random>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/monitor.hpp"
#include "base/range.hpp"
#include "base/units.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool {
namespace {

constexpr std::uint64_t largest_pattern = 300'000;
constexpr std::uint64_t odd_offset = 0x1234;
constexpr std::size_t sample_bytes = 32;
constexpr std::size_t most_kept_details = 5000;

Bytes random_bytes(std::size_t count) {
    std::mt19937 random(std::random_device{}());
    Bytes bytes(count);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
    return bytes;
}

// A blank chip reads as FFh even with a dead wire, so these mean little until it holds data.
bool needs_data(const Finding& finding) {
    return finding.check == Check::clock || finding.check == Check::dual || finding.check == Check::quad;
}

Error wrong_bytes(const Phrase& cause) {
    return {Failure::mismatch, cause,
            phrase("try again with {} and with another chip, and report each run",
                   SettingUse{Setting::clock, std::uint64_t{1'000'000}})};
}

class HardwareCheck {
public:
    HardwareCheck(const HardwareCheckOptions& options, const Callbacks& callbacks)
        : options_(options), callbacks_(callbacks), monitor_(callbacks) {}

    HardwareReport run(const Options& options) {
        report_.error = attempt([&] { open_and_check(options); });
        if (programmer_) report_.link = programmer_->link();
        if (passes() && !report_.error) report_.error = attempt([&] { report_.done = programmer_->close(); });
        for (const std::string& notice : held_notices_) monitor_.notice(notice);
        if (thrown_by_listener_) std::rethrow_exception(thrown_by_listener_);
        monitor_.rethrow_from_callback();
        return std::move(report_);
    }

private:
    void open_and_check(const Options& options) {
        open(options);
        if (!passes()) return;
        const Duration start = programmer_->bench().now();
        examine_blank_chip();
        step("blank", [&] { return require_blank(); });
        if (!passes()) return;
        step("write", [&] { return write_pattern(); });
        step("read", [&] { return read_pattern(); });
        step("slow read", [&] { return read_slowly(); });
        step("inverse", [&] { return write_inverse(); });
        step("rewrite", [&] { return rewrite(); });
        step("addresses", [&] { return try_addresses(); });
        if (passes()) examine_with_data();
        if (passes()) run_selftest();
        if (programmer_->link().chip_changed) record("erase", [&] { return erase(); });
        report_.time = programmer_->bench().now() - start;
    }

    void open(const Options& options) {
        Callbacks callbacks = callbacks_;
        callbacks.message = [this](Severity severity, std::string_view text) { hear(severity, text); };
        const auto error = attempt([&] { programmer_.emplace(options, callbacks); });
        if (!error) return;
        if (error->failure() == Failure::usage || error->failure() == Failure::cancelled) error->rethrow();
        Finding finding = failed("adapter", error->worded(monitor_.wording()));
        finding.check = Check::adapter;
        add(finding);
    }

    void hear(Severity severity, std::string_view text) {
        if (severity != Severity::detail && std::ranges::count(report_.messages, text) == 0)
            new_trouble_.emplace_back(text);
        if (severity != Severity::detail || report_.messages.size() < most_kept_details)
            report_.messages.emplace_back(text);
        if (severity == Severity::notice) {
            held_notices_.emplace_back(text);
        } else if (callbacks_.message) {
            callbacks_.message(severity, text);
        }
    }

    [[nodiscard]] bool passes() const {
        return std::ranges::count(report_.diagnosis.findings, Verdict::fail, &Finding::verdict) == 0;
    }

    // A listener that throws must not keep the pattern on the chip.
    void add(const Finding& finding) {
        report_.diagnosis.findings.push_back(finding);
        try {
            if (options_.on_finding && !thrown_by_listener_) options_.on_finding(report_.diagnosis);
        } catch (...) {
            thrown_by_listener_ = std::current_exception();
        }
    }

    void add_from_doctor(const Diagnosis& diagnosis, bool holds_data) {
        for (const Finding& finding : diagnosis.findings) {
            if (needs_data(finding) != holds_data && finding.verdict != Verdict::fail) continue;
            if (finding.check == Check::clock) {
                report_.diagnosis.clocks = diagnosis.clocks;
                report_.diagnosis.clean_clock = diagnosis.clean_clock;
            }
            add(finding);
        }
    }

    void record(const char* name, const std::function<Finding()>& check) {
        new_trouble_.clear();
        Finding finding;
        if (const auto error = attempt([&] { finding = check(); })) {
            // Until the chip has proved blank, it may hold data that this hint would cost.
            if (error->failure() == Failure::cancelled && pattern_.empty()) error->rethrow();
            if (error->failure() == Failure::cancelled)
                throw error->reworded(error->cause(),
                                      phrase("{} takes the test pattern off the chip again", Action::erase));
            finding = failed(name, error->worded(monitor_.wording()));
        }
        finding.name = name;
        warn_of_trouble(finding);
        add(finding);
    }

    // flashtool mends much by itself, such as by slowing down. That is no clean pass.
    void warn_of_trouble(Finding& finding) {
        for (const std::string& message : new_trouble_) {
            if (finding.verdict == Verdict::pass) finding.verdict = Verdict::warn;
            finding.detail += "; " + message;
            std::erase(held_notices_, message);
        }
        const unsigned earlier_retries = std::exchange(retries_, programmer_->link().retries);
        if (retries_ > earlier_retries && finding.verdict == Verdict::pass) {
            finding.verdict = Verdict::warn;
            finding.detail += "; but only after an error and a retry";
        }
    }

    void record_failure(const char* name, const Error& error) {
        record(name, [&]() -> Finding { error.rethrow(); });
    }

    // Each builds on those before it.
    void step(const char* name, const std::function<Finding()>& check) {
        if (passes()) record(name, check);
    }

    std::uint64_t size() { return programmer_->detect().size; }

    void require_held(const Image& image, const char* otherwise) {
        if (const auto error = attempt([&] { programmer_->verify(image); }, Failure::mismatch))
            throw wrong_bytes(phrase("{}: {}", otherwise, error->cause()));
    }

    void examine_blank_chip() {
        const Diagnosis diagnosis = programmer_->doctor();
        const auto chip = std::ranges::find(diagnosis.findings, Check::chip, &Finding::check);
        if (chip != diagnosis.findings.end() && chip->verdict != Verdict::fail)
            report_.chip = programmer_->detect();
        add_from_doctor(diagnosis, false);
        retries_ = programmer_->link().retries;
    }

    Finding require_blank() {
        programmer_->finish_interrupted_run();  // Bytes that wait in a journal are data too.
        if (attempt([&] { programmer_->blank_check({{0, size()}}); }, Failure::mismatch)) {
            throw Error(Failure::refused, "the chip holds data, and this check is for a blank one",
                        phrase("use a new chip; or save this one with {}, and then run {}",
                               ActionUse{Action::read, {}, "backup.bin"}, Action::erase));
        }
        if (const auto refusal = attempt([&] { plan_erase_of_protected_bytes(); }, Failure::refused)) {
            throw refusal->reworded(
                refusal->cause(),
                phrase("this check writes all over the chip; if it is protected, run {} first",
                       Action::clear_protection));
        }
        return {.detail = fmt::format("all {} read as FFh", format_size(size()))};
    }

    // Only a plan tells protection that a write would lift by itself from that which is in its way. Where no
    // range is known to be protected, any byte meets the same refusals as the whole chip.
    void plan_erase_of_protected_bytes() {
        const Ranges ranges = programmer_->protected_ranges_if_known().value_or(Ranges{});
        programmer_->erase(ranges.empty() ? Ranges{{0, 1}} : ranges, {.dry_run = true});
    }

    Finding write_pattern() {
        pattern_ = random_bytes(std::min(largest_pattern, size() / 4));
        const Duration start = programmer_->bench().now();
        programmer_->write({{0, pattern_}});
        return {.detail = fmt::format("{} of random bytes in {}", format_size(pattern_.size()),
                                      format_duration(programmer_->bench().now() - start))};
    }

    Finding read_pattern() {
        if (programmer_->read(Range{0, pattern_.size()}) != pattern_)
            throw wrong_bytes("the chip gives back other bytes than were written");
        return {.detail = "the same bytes came back at " + format_frequency(programmer_->link().clock)};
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
            if (!std::ranges::equal(programmer_->transfer({{command, sample_bytes}}).replies.front(),
                                    ByteView(pattern_).subspan(offset, sample_bytes)))
                throw wrong_bytes(fmt::format("a plain 03h at {:#x} gives other bytes", offset));
        }
        return {.detail = "Read Data (03h) gives the same bytes"};
    }

    // Between the two, every bit of the pattern has been both a 0 and a 1.
    Finding write_inverse() {
        for (std::uint8_t& byte : pattern_) byte ^= erased_byte;
        programmer_->write({{0, pattern_}});
        return {.detail = "the same with every bit flipped"};
    }

    Finding rewrite() {
        const Segment patch{std::min<std::uint64_t>(odd_offset, pattern_.size() / 4 + 1),
                            random_bytes(pattern_.size() / 2)};
        const WriteReport report = programmer_->write({patch});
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
        programmer_->write(marks);
        marks.insert(marks.begin(), {0, pattern_});
        require_held(marks, "addresses wrap, so the chip may be smaller than it claims");
        return {.detail = fmt::format("no two test addresses up to {:#x} overlap", size() - 1)};
    }

    void examine_with_data() {
        if (const auto error = attempt([&] { add_from_doctor(programmer_->doctor(), true); }))
            record_failure("doctor", *error);
    }

    void run_selftest() {
        Findings findings;
        const auto error = attempt([&] { programmer_->selftest(options_.selftest, findings); });
        for (const Finding& finding : findings) add(finding);
        if (error) record_failure("selftest", *error);
    }

    Finding erase() {
        // A step that failed may have left a journal. The chip was blank, so its bytes are only test bytes.
        if (attempt([&] { programmer_->recover(); }, Failure::mismatch))
            programmer_->recover({.discard = true});
        programmer_->erase({{0, size()}});
        return {.detail = "the chip is blank again"};
    }

    const HardwareCheckOptions& options_;
    const Callbacks& callbacks_;
    Monitor monitor_;
    HardwareReport report_;
    std::vector<std::string> new_trouble_;  // Warnings and notices that first came during this step.
    std::vector<std::string> held_notices_;
    std::exception_ptr thrown_by_listener_;
    Bytes pattern_;
    unsigned retries_ = 0;
    std::optional<Programmer> programmer_;  // Last, since it may give messages as it closes.
};

}  // namespace

HardwareReport check_hardware(const Options& options, const HardwareCheckOptions& check,
                              const Callbacks& callbacks) {
    check_options(check.selftest);
    return HardwareCheck(check, callbacks).run(options);
}

}  // namespace flashtool
