// Everything that one connection owns, from the adapter up to the journal, and the guards on using it.
#pragma once

#include "flashtool/programmer.hpp"
#include "ops/chip_session.hpp"

namespace flashtool {

class Session {
public:
    // Loads the database and opens the adapter. Nothing is sent to the chip yet.
    Session(Options options, Callbacks callbacks);

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const Monitor& monitor() const { return monitor_; }
    [[nodiscard]] const Database& database() const { return database_; }
    [[nodiscard]] LinkInfo link_info() const;
    Bus& bus() { return *bus_; }

    // Each call of a Programmer goes through one of these, and each adds a guard to the one before.
    // `work` is run again after a lost transfer, unless it is not `repeatable`. What a callback threw comes
    // out once it has tidied up, and no error says that the chip is untouched when it is not.
    void on_adapter(const std::function<void()>& work, bool repeatable = true);
    // The chip is identified.
    void on_any_chip(const std::function<void(ChipSession&)>& work);
    // The voltage suits it.
    void on_chip(const std::function<void(ChipSession&)>& work);
    // As on_chip(), and `work` is also run again once a clip that has lifted is back.
    void reading_chip(const std::function<void(ChipSession&)>& work);
    // No journal is waiting for it.
    void changing_chip(const std::function<void(ChipSession&)>& work);

    // Identifies the chip on first use, waking it unless the options or `may_wake` say not to.
    ChipSession& identified(bool may_wake = true);
    [[nodiscard]] bool knows_chip() const { return chip_ != nullptr; }
    [[nodiscard]] const ChipInfo& chip_info() const { return chip_info_; }
    // The next use identifies the chip again; with `name`, as that part.
    void forget_chip(std::string name = {});
    // Likewise, under the same name: the clock or the chip's mode is no longer as it was proved.
    void forget_link();

    // For commands that go round the identified chip.
    void note_change() { ++earlier_changes_; }

    // After power_down() or start_erase(). Waking keeps what is known of the chip.
    void wake_before_next_use() { needs_waking_ = true; }

private:
    void take_up_again();
    void run_until_through(const std::function<void()>& work, bool repeatable);
    [[nodiscard]] std::uint64_t changes() const {
        return earlier_changes_ + (flash_ ? flash_->changes() : 0);
    }

    Options options_;
    Monitor monitor_;
    Database database_;
    std::unique_ptr<Bus> bus_;
    std::unique_ptr<Flash> flash_;
    std::unique_ptr<ChipSession> chip_;
    ChipInfo chip_info_;
    std::string name_;
    bool needs_waking_ = false;
    std::uint64_t earlier_changes_ = 0;  // Before the link was last forgotten.
};

// What `work` returns, from one of Session's guards.
template <typename Work>
auto result_of(Session& session, void (Session::*guard)(const std::function<void(ChipSession&)>&),
               Work work) {
    std::invoke_result_t<Work, ChipSession&> result{};
    (session.*guard)([&](ChipSession& chip) { result = work(chip); });
    return result;
}

}  // namespace flashtool
