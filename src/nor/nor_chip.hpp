// NOR flash as a kind of memory.
#pragma once

#include "memory/chip.hpp"
#include "nor/flash.hpp"

namespace flashtool {

class NorChip final : public Chip {
public:
    // As Flash.
    NorChip(Bus& bus, const Database& database, const ChipOptions& options, const Monitor& monitor);

    // For the calls that only NOR flash has.
    Flash& flash() { return flash_; }

    [[nodiscard]] const ChipIdentity& identity() const override { return identity_; }
    [[nodiscard]] const Monitor& monitor() const override { return flash_.monitor(); }
    void describe_link(LinkInfo& info) const override;
    Bytes unique_id() override;
    void require_voltage() const override { flash_.require_voltage(); }
    void require_idle() override { flash_.require_idle(); }
    void wake() override;
    std::unique_ptr<Memory> open(const Access& access, SettingsJournal& journal) override;
    void restore_before_opening(SettingsJournal& journal, std::string_view part) override;
    [[nodiscard]] std::uint64_t sample_reach() const override;
    Bytes read_samples(const Ranges& places) override;
    bool wait_for_contact() override { return flash_.link().wait_for_chip(); }
    void begin_call() override;
    void begin_call_again(const std::function<void()>& apply_journals) override;

private:
    Flash flash_;
    ChipIdentity identity_;
    IoMode read_io_ = IoMode::single;  // What the latest operation used.
    IoMode program_io_ = IoMode::single;
    bool told_of_slow_lanes_ = false;
    bool told_of_suspension_ = false;  // In this call.
};

}  // namespace flashtool
