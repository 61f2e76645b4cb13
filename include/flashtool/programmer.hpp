// One adapter and the chip on it.
#pragma once

#include <memory>

#include "flashtool/bench.hpp"
#include "flashtool/diagnosis.hpp"
#include "flashtool/options.hpp"
#include "flashtool/parts.hpp"
#include "flashtool/reports.hpp"

namespace flashtool {

/// The release, as "MAJOR.MINOR.PATCH".
FLASHTOOL_API const char* version();

/// Every call blocks, and throws Error on failure. What a callback or a sink throws comes out of the call,
/// once the chip is idle and restored. Use one Programmer from one thread at a time; Programmers on different
/// adapters may run side by side.
///
/// Beyond identifying the chip, each call refuses a part that the I/O voltage does not suit. Each one that
/// changes the chip first finishes what an interrupted run left in its journal.
class FLASHTOOL_API Programmer {
public:
    /// Opens the adapter. The chip is woken and identified by the first call that needs it.
    explicit Programmer(const Options& options = {}, Callbacks callbacks = {});
    Programmer(Programmer&& other) noexcept;
    Programmer& operator=(Programmer&& other) noexcept;
    ~Programmer();

    /// The adapter, and the clock, lanes and retries of the work so far.
    [[nodiscard]] LinkInfo link() const;
    Bench bench();
    /// Releases the pins and the port, and reports what the destructor cannot.
    /// Returns whether DONE rose, on a board with that pin. Any later call but link() and close() is
    /// Failure::usage.
    std::optional<bool> close();

    // ---- Which chip it is ----

    const ChipInfo& detect();
    ChipDetails details();
    /// A chip file that describes the chip as it is driven.
    std::string chip_file();
    /// The replies to 90h and ABh.
    OlderIds older_ids();
    /// Failure::refused where the part has none. unique_id_if_any() is empty then.
    Bytes unique_id();
    Bytes unique_id_if_any();
    /// From address 0; empty where the chip has none. It works on a chip that cannot be identified.
    Bytes sfdp();
    /// Whether the chip may be that part. If so, it is driven as that from now on.
    bool identify_as(std::string_view name);
    /// Call after swapping chips, so that the next call identifies the new one.
    void forget_chip();

    // ---- Contents ----

    /// Hands `sink` the range in order, in pieces, each checked by a second read unless `verify` is false.
    void read(Range range, const std::function<void(ByteView)>& sink, bool verify = true);
    Bytes read(Range range);
    /// As that, on one lane, but it gives the whole range whatever the link does. Returns the ranges that are
    /// doubtful: where no two reads agree each bit is voted on, and what could not be read at all is FFh.
    std::vector<Range> salvage(Range range, const std::function<void(ByteView)>& sink);
    /// For small or scattered ranges, in ascending order.
    Image read(const std::vector<Range>& ranges);
    Image read(std::initializer_list<Range> ranges) { return read(std::vector(ranges)); }
    /// Changes only what differs, keeps every byte beside the image, and verifies.
    WriteReport write(const Image& image, const WriteOptions& options = {});
    /// As write(), with FFh for contents.
    WriteReport erase(const std::vector<Range>& ranges, const WriteOptions& options = {});
    /// Sends the one erase command that covers exactly `range`, and returns while the chip is busy.
    void start_erase(Range range);
    /// Both throw Mismatch where the contents differ.
    void verify(const Image& image);
    void blank_check(const std::vector<Range>& ranges);

    // ---- Protection and status bits ----

    /// The first throws, with the reason, where what is protected is not known; the second is empty then.
    std::vector<Range> protected_ranges();
    std::optional<std::vector<Range>> protected_ranges_if_known();
    std::vector<Range> protectable_ranges();
    /// Protects exactly `range`; an empty one clears the protection.
    void protect(Range range, const ProtectOptions& options = {});
    /// With ChipOptions::wake off, a busy chip gives its first register alone.
    Status status();
    /// Keeps every other bit, and reads all back.
    void set_status(const std::vector<StatusSetting>& settings, const StatusOptions& options = {});
    /// Sets ordinary bits, then the protection, then the locks. Throws before the first step where it can
    /// tell that a later one would fail; check() does only that.
    void apply(const FinalSettings& settings, bool permanent = false);
    void check(const FinalSettings& settings, bool permanent = false);

    // ---- OTP ----

    /// Failure::refused where the part has none.
    OtpInfo otp();
    Bytes read_otp(unsigned number);
    bool otp_is_locked(unsigned number);
    /// Keeps the other bytes, and verifies. FFh for contents erases.
    void write_otp(const OtpContents& contents, const OtpOptions& options = {});
    /// Refused unless `permanent`.
    void lock_otp(unsigned number, bool permanent);

    // ---- Modes and raw commands ----

    void power_down();
    void reset();
    /// Both return false where there was nothing to do.
    bool suspend();
    bool resume(bool wait = true);
    /// Sends them as they are, at ChipOptions::clock or 1 MHz, without waking the chip. Without `permanent`
    /// it refuses what could set a lock or a one-time bit.
    TransferReport transfer(const std::vector<Transfer>& transfers, bool permanent = false);

    // ---- An FPGA on the same wires ----

    /// Loads a bitstream into the SRAM of an iCE40, at ChipOptions::clock or 6 MHz, and leaves the flash
    /// alone. It needs the `reset` pin and, to `verify`, the `done` pin: Failure::mismatch if DONE does not
    /// rise. The next call that uses the flash resets the FPGA again.
    void load_ice40(ByteView bitstream, bool verify = true);

    // ---- Interruptions and checks ----

    /// Applies a journal that is proved to be this chip's, and refuses one that only may be.
    void finish_interrupted_run();
    /// Here the caller vouches for the chip. Empty where no journal is waiting.
    std::optional<Recovery> recover(const RecoverOptions& options = {});
    /// Explains the wiring and the chip. It stores nothing in the chip.
    Diagnosis doctor();
    /// Checks that the chip does what its entry says. What it does wrong goes into `findings`, which stay
    /// if something that keeps the test from running is thrown.
    void selftest(const SelftestOptions& options, Findings& findings);

private:
    std::unique_ptr<Session> session_;
};

}  // namespace flashtool
