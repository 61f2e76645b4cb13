#include "ops/journal/waiting.hpp"

#include "base/units.hpp"
#include "ops/journal/fingerprint.hpp"
#include "ops/wanted_contents.hpp"

namespace flashtool {
namespace {

enum class Traces {
    none,         // The chip holds the journal's bytes.
    half_erased,  // It lacks some of their zeros, as after an erase that was cut or a refill that was.
    other_bytes,
};

Traces traces_of(Chip& chip, const Image& saved, const std::function<Journal()>& new_journal) {
    const Ranges ranges = ranges_of(saved);
    if (ranges.empty()) return Traces::none;
    if (!contains({0, chip.identity().info.size}, ranges.back())) return Traces::other_bytes;
    const WantedContents wanted(saved);
    Journal journal = new_journal();
    const auto memory = chip.open({.plainest_way = true}, journal);
    Traces traces = Traces::none;
    memory->read(ranges, Reading::until_agreed, [&](std::uint64_t offset, ByteView found) {
        const Bytes bytes = wanted.bytes({offset, found.size()});
        for (std::size_t n = 0; n < bytes.size(); ++n) {
            if (found[n] != bytes[n])
                traces =
                    std::max(traces, (bytes[n] & ~found[n]) == 0 ? Traces::half_erased : Traces::other_bytes);
        }
    });
    memory->finish();
    return traces;
}

// A simulated chip's socket is its file, which can be spelled in several ways.
bool is_same_socket(const JournalRecord& record, const ChipIdentity& chip) {
    std::error_code absent;
    const bool same_adapter =
        record.socket == chip.socket || std::filesystem::equivalent(record.socket, chip.socket, absent);
    return same_adapter && (record.chip_select.empty() || record.chip_select == chip.chip_select);
}

void weigh(Chip& chip, const JournalRecord& record, const Bytes& unique_id,
           const std::function<Journal()>& new_journal, WaitingJournal& journal) {
    const auto judge = [&](Claim claim, std::string doubt) {
        journal.claim = claim;
        journal.doubt = std::move(doubt);
    };
    const Likeness likeness = compare_fingerprint(chip, record.fingerprint);
    if (likeness == Likeness::different) return judge(Claim::ruled_out, "the chip's other contents differ");
    if (!is_same_socket(record, chip.identity())) {
        const bool suspect =
            journal.same_unique_id || traces_of(chip, record.contents, new_journal) == Traces::half_erased;
        const std::string select =
            record.chip_select.empty() ? "" : " with chip select " + record.chip_select;
        return judge(suspect ? Claim::possible : Claim::elsewhere,
                     "it was left at another socket, " + record.socket + select);
    }
    if (likeness == Likeness::close)
        return judge(Claim::possible, "some of the chip's other contents have changed");
    if (unique_id.empty() && (!record.unique_id.empty() || chip.identity().expects_unique_id))
        return judge(Claim::possible, "the chip's unique ID is blank");
    if (!journal.same_unique_id)
        return judge(Claim::likely, "without a unique ID there is no telling whether this is that chip");
    if (traces_of(chip, record.contents, new_journal) == Traces::other_bytes)
        return judge(Claim::likely, "the chip holds other bytes there, which may have been written since");
    judge(Claim::proven, "");
}

}  // namespace

std::vector<WaitingJournal> weigh_journals(Chip& chip, const std::vector<std::filesystem::path>& files,
                                           const std::function<Journal()>& new_journal) {
    if (files.empty()) return {};
    const Bytes unique_id = chip.unique_id();
    const std::string ours = format_hex(unique_id);
    std::vector<WaitingJournal> journals;
    for (const auto& file : files) {
        const std::string theirs = Journal::unique_id_of(file);
        const bool both_known = !ours.empty() && !theirs.empty();
        // Two releases may know the ID by different lengths.
        if (both_known && !ours.starts_with(theirs) && !theirs.starts_with(ours)) continue;
        WaitingJournal& journal = journals.emplace_back(WaitingJournal{
            file, both_known ? Claim::proven : Claim::likely, "it cannot be read", both_known});
        if (const auto record = Journal::peek(file)) weigh(chip, *record, unique_id, new_journal, journal);
    }
    std::ranges::stable_sort(journals, {}, &WaitingJournal::claim);
    return journals;
}

}  // namespace flashtool
