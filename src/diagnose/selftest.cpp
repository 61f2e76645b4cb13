#include "diagnose/selftest.hpp"

#include <fmt/format.h>

#include "diagnose/checklist.hpp"
#include "ops/writer.hpp"

namespace flashtool {
namespace {

// Quad checks need QE. A stored one is changed only where the test may write anyway.
void enable_quad(PreparedChip& prepared, bool may_store) {
    Flash& flash = prepared.flash();
    const StatusWord qe = flash.part().quad_enable.value_or(0);
    if (!flash.bus().facts().quad_declared || !has(flash.part(), Feature::status_write)) return;
    try {
        if (may_store || flash.part().status.has_volatile_write) prepared.change_status(qe, qe);
    } catch (const Error& error) {
        if (error.failure() != Failure::refused && error.failure() != Failure::chip) throw;
        flash.monitor().warning("QE cannot be set: " + error.cause());
    }
}

// Everything rests on this copy, so it is read with each one-lane command.
Image save_contents(PreparedChip& prepared) {
    Flash& flash = prepared.flash();
    const Range whole = flash.part().whole();
    Image contents(1);
    Bytes& bytes = contents.front().data;
    prepared.array().read({whole}, Reading::until_agreed, [&](std::uint64_t, ByteView piece) {
        bytes.insert(bytes.end(), piece.begin(), piece.end());
        flash.monitor().progress(Phase::read, bytes.size(), whole.length);
    });
    if (!all_are(bytes, erased_byte)) return contents;
    for (const ReadCommand& read : flash.part().reads) {
        if (read.mode != IoMode::single || read == prepared.array().io().read ||
            !prepared.space().allows(read.opcode4))
            continue;
        Array other(flash, prepared.space(), {.read = read});
        demand(!compare(other, WantedContents(contents), {whole}, &flash.monitor()).any(),
               fmt::format("the read command {:02X}h returns only FFh, but {:02X}h returns data",
                           prepared.array().io().read.opcode, read.opcode));
    }
    return contents;
}

void test_destructively(Chip& chip, PreparedChip& prepared, Journal& journal, Checklist& list,
                        const SelftestOptions& options) {
    Flash& flash = prepared.flash();
    Image contents;
    if (!list.check("save", [&] {
            contents = save_contents(prepared);
            return Finding{.detail = "the contents are read twice, and go into the journal"};
        })) {
        return;
    }
    journal.will_touch({flash.part().whole()});
    journal.keep_contents(contents);
    bool touched = false;
    std::exception_ptr stop;
    try {
        prepared.prepare_to_change({});
        check_writing(prepared, contents, list, options, touched);
    } catch (const Error& error) {
        if (touched && (error.failure() == Failure::adapter || error.failure() == Failure::link)) throw;
        stop = std::current_exception();
    }
    if (touched) {
        if (flash.monitor().cancelled())
            flash.monitor().notice("restoring the chip's contents before stopping");
        flash.monitor().uninterrupted([&] {
            list.check("restore", [&] {
                prepared.set_obstacles({.allows_chip_erase = false});
                Writer(chip, prepared, journal, WantedContents(contents)).restore();
                return Finding{.detail = "the contents are back, and verified"};
            });
        });
    } else {
        journal.drop_contents();
    }
    if (stop) std::rethrow_exception(stop);
}

}  // namespace

bool Checklist::check(const std::string& name, const std::function<Finding()>& test) {
    monitor_.stop_if_cancelled();
    Finding finding;
    try {
        finding = test();
    } catch (const Error& error) {
        if (error.failure() != Failure::chip && error.failure() != Failure::mismatch) throw;
        finding = failed(name, error.worded(monitor_.wording()));
    }
    finding.name = name;
    const auto earlier = std::ranges::find(findings_, name, &Finding::name);
    (earlier != findings_.end() ? *earlier : findings_.emplace_back()) = finding;
    return finding.verdict == Verdict::pass;
}

void Checklist::skip(const std::string& name, const Phrase& reason) {
    check(name,
          [&] { return Finding{.verdict = Verdict::skip, .detail = reason.words(monitor_.wording())}; });
}

Phrase quad_pins_hint() {
    return phrase("if IO2 and IO3 are wired, add {}", SettingUse{Setting::pins, "io2,io3"});
}

std::string check_name(std::string_view what, std::uint8_t code) {
    return fmt::format("{} {:02X}h", what, code);
}

void demand(bool holds, const std::string& cause, Failure failure) {
    if (holds) return;
    throw Error(
        failure, cause,
        "the chip is damaged, or is not the part that it claims to be; check its marking and its supplier");
}

std::string lanes_obstacle(PreparedChip& prepared, const Op& op) {
    Flash& flash = prepared.flash();
    const BusFacts& facts = flash.bus().facts();
    const Wording& wording = flash.monitor().wording();
    if (op.data_lanes > facts.lanes) return facts.lanes_hint.words(wording);
    if (!flash.bus().supports(op)) return facts.name + " cannot send it";
    if (op.data_lanes != Lanes::four) return "";
    if (!facts.quad_declared) return quad_pins_hint().words(wording);
    const auto qe = flash.part().quad_enable;
    if (!qe) return "how to set QE is not known";
    return (flash.read_status() & *qe) == *qe
               ? ""
               : phrase("QE is 0; {} sets it for the test", Setting::destructive).words(wording);
}

void selftest(NorChip& chip, Journals& journals, const SelftestOptions& options, Findings& findings) {
    Flash& flash = chip.flash();
    flash.require_idle();
    Obstacles obstacles;
    if (options.destructive) {
        require(flash.part(), Feature::erase);
        obstacles = find_obstacles(flash, {flash.part().whole()}, options.unprotect);
    }
    Checklist list(flash.monitor(), findings);
    const bool writable = check_basics(flash, list);
    Journal journal = journals.start();
    PreparedChip prepared(flash, journal, {IoMode::single});
    prepared.set_obstacles(obstacles);
    enable_quad(prepared, options.destructive && writable);
    check_identity(prepared, list);
    const bool readable = check_reads(prepared, list, find_sample(prepared));
    if (options.destructive && writable && readable) {
        test_destructively(chip, prepared, journal, list, options);
    } else if (options.destructive) {
        list.skip("program and erase", "after those failures, the contents could not be put back");
    }
    prepared.finish();
    chip.misplaced().report();
}

}  // namespace flashtool
