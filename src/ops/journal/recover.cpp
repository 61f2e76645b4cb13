#include "ops/journal/recover.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/text.hpp"
#include "ops/journal/waiting.hpp"
#include "ops/otp.hpp"
#include "ops/writer.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

Journal take_over(const fs::path& file) {
    if (auto journal = Journal::adopt(file)) return std::move(*journal);
    throw Error(Failure::refused, fmt::format("another flashtool is using the journal {}", file.string()),
                "wait for it to finish, then try again");
}

// Puts a journal's bytes and settings back on the chip, verifies them, and removes the journal. It begins
// with an erase, so it is not stopped half-way.
void apply_journal(ChipSession& session, Journal journal) {
    Flash& flash = session.flash;
    const Image contents = journal.record().contents;
    const WantedContents wanted(contents);
    for (const Range range : wanted.ranges()) check_on_chip(flash.part().name, flash.part().size, range);
    if (!contents.empty()) require(flash.part(), Feature::erase);
    flash.require_idle();
    session.own_journals.insert(journal.path());
    flash.monitor().uninterrupted([&] {
        if (journal.record().status_mask > 0xFF) flash.look_for_second_register(true);
        if (const auto& state = journal.record().address_state) set_address_state(flash, *state);
        if (!journal.record().otp.empty()) restore_otp(flash, journal);
        Obstacles obstacles = contents.empty() ? Obstacles{} : find_obstacles(flash, wanted.ranges(), true);
        PreparedChip prepared(session, std::move(journal), {IoMode::single});
        if (!contents.empty()) Writer(prepared, wanted, std::move(obstacles)).restore();
        prepared.finish();
    });
}

std::string way_to_apply(const WaitingJournal& journal) {
    return journal.claim <= Claim::likely
               ? "`flashtool recover`"
               : fmt::format("`flashtool recover --journal {}`", journal.file.filename().string());
}

void mention(const Monitor& monitor, const WaitingJournal& journal) {
    if (journal.claim == Claim::proven) {
        monitor.warning(
            "an interrupted run left a journal that is this chip's; `flashtool recover` applies it");
    } else if (journal.claim != Claim::ruled_out) {
        monitor.warning(fmt::format(
            "an interrupted run left a journal that may be this chip's ({}); if it is, {} applies it",
            journal.doubt, way_to_apply(journal)));
    } else if (journal.same_unique_id) {
        monitor.warning(
            fmt::format("the journal {0} has this chip's unique ID, but {1}, so it is left alone; `flashtool "
                        "recover --discard --journal {0}` drops it",
                        journal.file.filename().string(), journal.doubt));
    }
}

std::optional<fs::path> pick_journal(ChipSession& session, const RecoverOptions& options) {
    const std::vector<WaitingJournal> journals = waiting_journals(session);
    std::vector<std::string> choices;
    for (const WaitingJournal& each : journals) {
        if (each.file.filename() == options.file.filename() &&
            (each.claim != Claim::ruled_out || options.discard))
            return each.file;
        if (each.claim != Claim::ruled_out)
            choices.push_back(fmt::format("{} ({})", each.file.filename().string(), each.doubt));
    }
    if (!options.file.empty()) {
        throw Error(Failure::refused,
                    fmt::format("{} is not a waiting journal that can be this chip's", options.file.string()),
                    "run `flashtool recover --dry-run` to see which can");
    }
    if (choices.empty()) {
        for (const WaitingJournal& each : journals) mention(session.flash.monitor(), each);
        return std::nullopt;
    }
    const Claim best = journals.front().claim;
    const bool alone = std::ranges::count(journals, best, &WaitingJournal::claim) == 1;
    if (best == Claim::proven || (alone && (best == Claim::likely || options.dry_run)))
        return journals.front().file;
    throw Error(Failure::refused,
                fmt::format("{} could be this chip's: {}",
                            choices.size() == 1 ? "a journal" : "several journals", join(choices)),
                "if one is for this board, name it with --journal");
}

}  // namespace

void settle_journals(ChipSession& session) {
    const Monitor& monitor = session.flash.monitor();
    const std::vector<WaitingJournal> journals = waiting_journals(session);
    const bool one_is_proven = !journals.empty() && journals.front().claim == Claim::proven;
    for (const WaitingJournal& each : journals) {
        if (each.claim == Claim::proven) {
            monitor.notice(
                "an earlier run on this chip was interrupted; restoring the bytes and settings in its "
                "journal");
            apply_journal(session, take_over(each.file));
        } else if (!one_is_proven &&
                   (each.claim < Claim::elsewhere || (each.claim == Claim::elsewhere && !session.in_gang))) {
            throw Error(Failure::refused,
                        fmt::format("an interrupted run left bytes or settings of a {} in {}, and {}",
                                    session.flash.part().name, each.file.string(), each.doubt),
                        fmt::format("if this is the same board, run {} to restore them; add --discard to "
                                    "delete the journal instead",
                                    way_to_apply(each)));
        } else if (session.mentioned_journals.insert(each.file).second) {
            mention(monitor, each);
        }
    }
}

void warn_of_journals(ChipSession& session) {
    const Monitor& monitor = session.flash.monitor();
    const auto error = attempt(
        [&] {
            for (const WaitingJournal& each : waiting_journals(session)) {
                if (session.mentioned_journals.insert(each.file).second) mention(monitor, each);
            }
        },
        Failure::usage);
    if (error) monitor.warning(error->what());
}

void apply_own_journals(ChipSession& session) {
    for (const fs::path& file : std::set(session.own_journals)) {
        if (auto journal = Journal::adopt(file)) apply_journal(session, std::move(*journal));
    }
}

void warn_of_own_journals(ChipSession& session) {
    for (const fs::path& file : std::exchange(session.own_journals, {})) {
        if (std::error_code absent; !fs::exists(file, absent)) continue;
        session.flash.monitor().warning(
            fmt::format("bytes or settings that belong on the chip are safe in {}; the same command, or "
                        "`flashtool recover`, puts them back",
                        file.string()));
    }
}

std::optional<Recovery> recover(ChipSession& session, const RecoverOptions& options) {
    const auto file = pick_journal(session, options);
    if (!file) return std::nullopt;
    Recovery recovery{.file = *file};
    std::optional<Journal> journal;
    try {
        journal = take_over(*file);
        const JournalRecord& record = journal->record();
        recovery.otp = !record.otp.empty();
        recovery.ranges = ranges_of(record.contents);
        recovery.settings = record.has_settings();
    } catch (const Error& error) {
        if (!options.discard || error.failure() != Failure::usage) throw;  // A damaged one can be discarded.
    }
    if (options.dry_run) return recovery;
    if (options.discard) {
        Journal::discard(*file);
    } else {
        apply_journal(session, std::move(journal).value());
        report_strays(session);
    }
    return recovery;
}

}  // namespace flashtool
