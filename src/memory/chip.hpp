// An identified chip of any kind, from one call to the next.
#pragma once

#include <memory>

#include "flashtool/reports.hpp"
#include "memory/memory.hpp"
#include "memory/misplaced.hpp"
#include "memory/saved_settings.hpp"

namespace flashtool {

struct ChipIdentity {
    ChipInfo info;
    // The same for all chips that could be taken for each other, such as the reply to 9Fh. It names their
    // journals.
    Bytes type_id;
    bool expects_unique_id = false;  // Every chip of the part has one.
    std::string socket;
    std::string chip_select;
};

// What an operation means to do with the array.
struct Access {
    std::optional<Ranges> changes;  // Unset: it only reads.
    bool unprotect = false;
    bool plainest_way = false;  // On one lane, whatever the options say.
};

class Chip {
public:
    virtual ~Chip() = default;

    [[nodiscard]] virtual const ChipIdentity& identity() const = 0;
    [[nodiscard]] virtual const Monitor& monitor() const = 0;
    // Fills in the clock, the lanes and the retries.
    virtual void describe_link(LinkInfo& info) const = 0;
    // Empty where it has none.
    virtual Bytes unique_id() = 0;
    MisplacedCommands& misplaced() { return misplaced_; }

    // Failure::refused where the adapter's I/O level does not suit the part.
    virtual void require_voltage() const = 0;
    // Throws while a program or erase is running or suspended.
    virtual void require_idle() = 0;
    // Waits for what is running, and ends sleep and other modes.
    virtual void wake() = 0;

    // Failure::refused where protection is in the way. Settings that are changed for the operation go into
    // `journal` first, and Memory::finish() puts back all that it holds.
    virtual std::unique_ptr<Memory> open(const Access& access, SettingsJournal& journal) = 0;
    // Puts back what an interrupted run's journal holds, as far as open() depends on it or cannot do it.
    // `part` is the name under which that run drove the chip.
    virtual void restore_before_opening(SettingsJournal& journal, std::string_view part) = 0;
    // Short reads below sample_reach(), which work in whatever state an operation has the chip.
    [[nodiscard]] virtual std::uint64_t sample_reach() const = 0;
    virtual Bytes read_samples(const Ranges& places) = 0;

    // Gives a clip that has lifted a few seconds to return. Returns whether it did.
    virtual bool wait_for_contact() = 0;
    // Call as each call begins, and before it is tried again after a fault. The second brings the chip to
    // rest, has `apply_journals` run, and puts back what else the attempt has left changed.
    virtual void begin_call() = 0;
    virtual void begin_call_again(const std::function<void()>& apply_journals) = 0;

private:
    MisplacedCommands misplaced_;
};

}  // namespace flashtool
