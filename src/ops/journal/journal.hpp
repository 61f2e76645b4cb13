// What an operation is about to destroy or change for a while, kept on disk until it is back on the chip.
#pragma once

#include <filesystem>
#include <optional>

#include "base/file.hpp"
#include "base/range.hpp"
#include "ops/journal/record.hpp"

namespace flashtool {

// One chip's journal file. While an object holds it, no other takes it for abandoned.
class Journal final : public SettingsJournal {
public:
    using Sampler = std::function<Fingerprint(const Ranges& touched)>;

    // A new journal. Nothing is stored, and no fingerprint is taken, until it holds something.
    Journal(const std::filesystem::path& folder, JournalRecord identity, Sampler sampler = {});
    // The journals for this type of chip that no running flashtool holds.
    static std::vector<std::filesystem::path> abandoned(const std::vector<std::filesystem::path>& folders,
                                                        ByteView type_id);
    // From the file's name, so that it is known of a damaged journal too. Upper-case hex, or empty.
    static std::string unique_id_of(const std::filesystem::path& file);
    // Empty where the journal is gone or damaged.
    static std::optional<JournalRecord> peek(const std::filesystem::path& file);
    // Removes an abandoned journal without reading it.
    static void discard(const std::filesystem::path& file);
    // Takes over an abandoned journal; empty when another process was quicker.
    static std::optional<Journal> adopt(const std::filesystem::path& file);

    [[nodiscard]] const JournalRecord& record() const { return record_; }
    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

    // Call before changing these ranges of the array, so that they are no part of the fingerprint.
    void will_touch(const Ranges& ranges);

    // It is synced to disk when this returns. What was recorded first stays, since it is the original.
    void keep_contents(const Image& contents);
    // The file is removed once it holds nothing.
    void drop_contents();
    [[nodiscard]] const SavedSettings& settings() const override { return record_.settings; }

private:
    Journal(std::filesystem::path path, JournalRecord record, Descriptor lock);
    void replace_settings(SavedSettings settings) override;
    void store();

    std::filesystem::path path_;
    JournalRecord record_;
    Descriptor lock_;
    Sampler sampler_;
    Ranges touched_;
};

}  // namespace flashtool
