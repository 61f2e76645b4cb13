// Everything that one connection owns, from the adapter up to the journal, and the guards on using it.
#pragma once

#include "flashtool/parts.hpp"
#include "flashtool/programmer.hpp"
#include "nor/nor_chip.hpp"
#include "ops/journal/journals.hpp"

namespace flashtool {

class Session {
public:
    // Loads the database and opens the adapter. Nothing is sent to the chip yet.
    Session(Options options, Callbacks callbacks);

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const Monitor& monitor() const { return monitor_; }
    [[nodiscard]] const Database& database() const { return database_; }
    [[nodiscard]] LinkInfo link_info() const;
    // Failure::usage after close(), and so is all that needs the adapter or the chip.
    Bus& bus();
    std::optional<bool> close();

    // Each call of a Programmer goes through one of these, and each adds a guard to the one before.
    // `work` is run again after a lost transfer, unless it is not `repeatable`. What a callback threw comes
    // out once it has tidied up, and no error says that the chip is untouched when it is not.
    void on_adapter(const std::function<void()>& work, bool repeatable = true);
    // The chip is identified.
    void on_any_chip(const std::function<void(Chip&)>& work);
    // The voltage suits it.
    void on_chip(const std::function<void(Chip&)>& work);
    // As on_chip(), and `work` is also run again once a clip that has lifted is back.
    void reading_chip(const std::function<void(Chip&)>& work);
    // As on_chip(), and no journal is waiting for it.
    void changing_chip(const std::function<void(Chip&)>& work);

    // Identifies the chip on first use, waking it unless the options or `may_wake` say not to.
    Chip& identified(bool may_wake = true);
    // What the chip is, by way of on_any_chip(). Only for NOR flash, and valid until the chip is forgotten.
    const Identity& nor_identity();
    // Those of the identified chip.
    Journals& journals() { return journals_.value(); }
    // It stays valid when the chip is forgotten.
    const ChipInfo& detect();
    // The next use identifies the chip again; with `name`, as that part.
    void forget_chip(std::string name = {});
    // Likewise, under the same name: the clock or the chip's mode is no longer as it was proved.
    void forget_link();

    // After power_down() or start_erase(). Waking keeps what is known of the chip.
    void wake_before_next_use() { needs_waking_ = true; }

private:
    void begin_call_again();
    void run_until_through(const std::function<void()>& work, bool repeatable);

    Options options_;
    Monitor monitor_;
    Database database_;
    std::unique_ptr<Bus> bus_;
    std::unique_ptr<Chip> chip_;
    std::optional<Journals> journals_;
    ChipInfo chip_info_;
    std::string name_;
    bool needs_waking_ = false;
    bool closed_ = false;
};

// A part as the public interface shows it.
PartInfo part_info(const Part& part);

// For a call that only NOR flash has. Failure::refused for any other kind.
NorChip& as_nor(Chip& chip);
inline Flash& flash_of(Chip& chip) {
    return as_nor(chip).flash();
}

// What `work` returns, from one of Session's guards.
template <typename Work>
auto result_of(Session& session, void (Session::*guard)(const std::function<void(Chip&)>&), Work work) {
    std::invoke_result_t<Work, Chip&> result{};
    (session.*guard)([&](Chip& chip) { result = work(chip); });
    return result;
}

// The same from on_chip(), for a call that only NOR flash has.
template <typename Work>
auto on_flash(Session& session, Work work) {
    return result_of(session, &Session::on_chip, [&](Chip& chip) { return work(flash_of(chip)); });
}

}  // namespace flashtool
