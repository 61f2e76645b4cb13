#include "ops/journal/journals.hpp"

#include <fmt/format.h>

#include <ctime>

#include "base/attempt.hpp"
#include "base/text.hpp"
#include "ops/journal/fingerprint.hpp"
#include "ops/journal/waiting.hpp"
#include "ops/writer.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

Journal take_over(const fs::path& file) {
    if (auto journal = Journal::adopt(file)) return std::move(*journal);
    throw Error(Failure::refused, fmt::format("another flashtool is using the journal {}", file.string()),
                "wait for it to finish, then try again");
}

ActionUse way_to_apply(const WaitingJournal& journal) {
    if (journal.claim <= Claim::likely) return {Action::recover};
    return {Action::recover, {{Setting::journal, journal.file.filename().string()}}};
}

void mention(const Monitor& monitor, const WaitingJournal& journal) {
    const std::string name = journal.file.filename().string();
    if (journal.claim == Claim::proven) {
        monitor.warning(
            phrase("an interrupted run left a journal that is this chip's; {} applies it", Action::recover));
    } else if (journal.claim != Claim::ruled_out) {
        monitor.warning(
            phrase("an interrupted run left a journal that may be this chip's ({}); if it is, {} applies it",
                   journal.doubt, way_to_apply(journal)));
    } else if (journal.same_unique_id) {
        monitor.warning(phrase(
            "the journal {} has this chip's unique ID, but {}, so it is left alone; {} drops it", name,
            journal.doubt, ActionUse{Action::recover, {{Setting::discard}, {Setting::journal, name}}}));
    }
}

}  // namespace

Journal Journals::start() {
    const ChipIdentity& identity = chip_.identity();
    Journal journal(folders_.front(),
                    {.type_id = identity.type_id,
                     .unique_id = chip_.unique_id(),
                     .part = identity.info.name,
                     .socket = identity.socket,
                     .unix_time = static_cast<std::uint64_t>(std::time(nullptr)),
                     .chip_select = identity.chip_select},
                    [this](const Ranges& touched) { return take_fingerprint(chip_, touched); });
    own_.insert(journal.path());
    return journal;
}

std::vector<WaitingJournal> Journals::waiting() {
    return weigh_journals(chip_, Journal::abandoned(folders_, chip_.identity().type_id),
                          [this] { return start(); });
}

// Puts a journal's bytes and settings back on the chip, verifies them, and removes the journal. It begins
// with an erase, so it is not stopped half-way.
void Journals::apply(Journal journal) {
    const Image contents = journal.record().contents;
    const WantedContents wanted(contents);
    const ChipInfo& info = chip_.identity().info;
    for (const Range range : wanted.ranges()) check_on_chip(info.name, info.size, range);
    chip_.require_idle();
    own_.insert(journal.path());
    Access access{.unprotect = true, .plainest_way = true};
    if (!contents.empty()) access.changes = wanted.ranges();
    chip_.monitor().uninterrupted([&] {
        chip_.restore_before_opening(journal, journal.record().part);
        const auto memory = chip_.open(access, journal);
        if (!contents.empty()) Writer(chip_, *memory, journal, wanted).restore();
        memory->finish();
    });
}

void Journals::mention_once(const WaitingJournal& journal) {
    if (mentioned_.insert(journal.file).second) mention(chip_.monitor(), journal);
}

std::optional<fs::path> Journals::pick(const RecoverOptions& options) {
    const std::vector<WaitingJournal> journals = waiting();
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
                    phrase("run {} to see which can", ActionUse{Action::recover, {{Setting::dry_run}}}));
    }
    if (choices.empty()) {
        for (const WaitingJournal& each : journals) mention(chip_.monitor(), each);
        return std::nullopt;
    }
    const Claim best = journals.front().claim;
    const bool alone = std::ranges::count(journals, best, &WaitingJournal::claim) == 1;
    if (best == Claim::proven || (alone && (best == Claim::likely || options.dry_run)))
        return journals.front().file;
    throw Error(Failure::refused,
                fmt::format("{} could be this chip's: {}",
                            choices.size() == 1 ? "a journal" : "several journals", join(choices)),
                phrase("if one is for this board, name it with {}", Setting::journal));
}

void Journals::settle() {
    const std::vector<WaitingJournal> journals = waiting();
    const bool one_is_proven = !journals.empty() && journals.front().claim == Claim::proven;
    for (const WaitingJournal& each : journals) {
        const bool stops_us = each.claim < Claim::elsewhere || (each.claim == Claim::elsewhere && !in_gang_);
        if (each.claim == Claim::proven) {
            chip_.monitor().notice(
                "an earlier run on this chip was interrupted; restoring the bytes and settings in its "
                "journal");
            apply(take_over(each.file));
        } else if (stops_us && !one_is_proven) {
            throw Error(
                Failure::refused,
                fmt::format("an interrupted run left bytes or settings of a {} in {}, and {}",
                            chip_.identity().info.name, each.file.string(), each.doubt),
                phrase(
                    "if this is the same board, run {} to restore them; add {} to delete the journal instead",
                    way_to_apply(each), Setting::discard));
        } else {
            mention_once(each);
        }
    }
}

void Journals::warn_of_waiting() {
    const auto mention_all = [&] {
        for (const WaitingJournal& each : waiting()) mention_once(each);
    };
    if (const auto error = attempt(mention_all, Failure::usage)) chip_.monitor().warning(error->cause());
}

void Journals::apply_own() {
    for (const fs::path& file : std::set(own_)) {
        if (auto journal = Journal::adopt(file)) apply(std::move(*journal));
    }
}

void Journals::warn_of_own() {
    for (const fs::path& file : std::exchange(own_, {})) {
        if (std::error_code absent; !fs::exists(file, absent)) continue;
        chip_.monitor().warning(
            phrase("bytes or settings that belong on the chip are safe in {}; the same command, or {}, puts "
                   "them back",
                   file.string(), Action::recover));
    }
}

std::optional<Recovery> Journals::recover(const RecoverOptions& options) {
    const auto file = pick(options);
    if (!file) return std::nullopt;
    Recovery recovery{.file = *file};
    std::optional<Journal> journal;
    try {
        journal = take_over(*file);
        const JournalRecord& record = journal->record();
        recovery.otp = !record.settings.otp.empty();
        recovery.ranges = ranges_of(record.contents);
        recovery.settings = record.settings.has_registers();
    } catch (const Error& error) {
        if (!options.discard || error.failure() != Failure::usage) throw;  // A damaged one can be discarded.
    }
    if (options.dry_run) return recovery;
    if (options.discard) {
        Journal::discard(*file);
    } else {
        apply(std::move(journal).value());
        chip_.misplaced().report();
    }
    return recovery;
}

}  // namespace flashtool
