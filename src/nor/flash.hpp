// One identified chip: its registers, and commands that keep it busy.
#pragma once

#include "chip/identify.hpp"
#include "flashtool/options.hpp"
#include "link/link.hpp"
#include "nor/commands.hpp"

namespace flashtool {

struct StatusBits {
    StatusWord mask = 0;
    StatusWord value = 0;
};

class Flash {
public:
    // Wakes the chip unless `options` say not to, identifies it and proves the clock.
    Flash(Bus& bus, const Database& database, const ChipOptions& options, const Monitor& monitor);

    Link& link() { return link_; }
    [[nodiscard]] const Link& link() const { return link_; }
    Bus& bus() { return link_.bus(); }
    [[nodiscard]] const Monitor& monitor() const { return link_.monitor(); }
    [[nodiscard]] const ChipOptions& options() const { return options_; }
    [[nodiscard]] const Identity& identity() const { return identity_; }
    [[nodiscard]] const Part& part() const { return identity_.part; }

    // Throws Failure::refused when the adapter's I/O level is outside the part's supply range.
    void require_voltage() const;
    // Throws while a program or erase is running or suspended. Clears a write-enable that was left.
    void require_idle();
    // False too where the part's suspend bits are not known.
    bool suspended();
    // Resumes what is suspended, and waits for it.
    void finish_suspended_work();
    // Stops using a program or erase command that this chip has shown not to take.
    void withhold(std::uint8_t code);

    // The most bytes that the adapter can send in one program command: a power of two.
    std::uint64_t longest_program();

    // Every status register, read until the readings agree.
    StatusWord read_status();
    // Settles WriteForm::look_for_sr2, by asking the chip. `was_seen`: a journal shows that it has one.
    void look_for_second_register(bool was_seen = false);

    // Sends `first` and write-enable, checks that it took, and sends `op`. Returns whether the chip was seen
    // busy right after it. `what` is for errors: "erase at 0x1000".
    bool start(const Op& op, std::string_view what, const Batch& first = {});
    // Sends write-enable and `batch` in one go, without that check.
    Bytes run_write_enabled(Batch batch);
    // After a failure, when the chip may still be at work, or in OTP mode.
    void return_to_idle();
    struct Wait {
        bool saw_busy = false;
        bool may_be_write_enabled = false;  // Still, as after a command that the chip has ignored.
    };
    // Polls until ready. Failure::chip past a deadline drawn from the
    // worst case. `tick` is told the time so far.
    Wait wait_ready(Timing time, std::string_view what, const std::function<void(Duration)>& tick = {});

    // For code that polls by itself: the longest to wait, and the errors to raise.
    [[nodiscard]] static Duration deadline(Timing time);

    [[nodiscard]] bool is_ready(std::uint8_t reading) const;
    void check_error_bits(std::uint8_t reading, std::string_view what);
    [[noreturn]] void give_up(std::string_view what, Duration waited);

    // The address mode that flashtool last set, for a chip that does not show it.
    [[nodiscard]] std::optional<bool> told_four_bytes() const { return told_four_bytes_; }
    void note_address_mode(std::optional<bool> four_bytes) { told_four_bytes_ = four_bytes; }

    // Runs `work`, which resets the chip and sets its volatile bits `in_force` again. If that is cut short,
    // take_cleared_bits() gives them.
    void across_reset(StatusBits in_force, const std::function<void()>& work);
    std::optional<StatusBits> take_cleared_bits() { return std::exchange(cleared_by_reset_, std::nullopt); }

private:
    Evidence gather_evidence();
    std::uint8_t reading_after(Duration pause);
    void prove_clock(bool array_readable);
    void leave_otp_mode();
    void heed_dummy_bits();

    ChipOptions options_;
    Link link_;
    Bytes sfdp_;
    Identity identity_;
    std::optional<bool> told_four_bytes_;
    std::optional<StatusBits> cleared_by_reset_;
};

// For a refusal of what cannot be undone.
inline Phrase permanent_hint() {
    return phrase("add {} if you mean it", Setting::permanent);
}

// A link that knows its chip by the reply to 9Fh.
Link nor_link(Bus& bus, const Monitor& monitor, std::optional<Hertz> fixed_clock);
// Wakes the chip or, with `may_wake` false, refuses one that is busy.
void wake_or_refuse_busy(Link& link, bool may_wake);
// Empty where the chip has none. The link has found its chip.
Bytes read_chip_sfdp(Link& link);

}  // namespace flashtool
