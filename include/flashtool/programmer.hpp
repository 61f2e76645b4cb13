// One adapter and the chip on it.
#pragma once

#include <memory>

#include "flashtool/error.hpp"
#include "flashtool/options.hpp"
#include "flashtool/reports.hpp"

namespace flashtool {

/// The release, as "MAJOR.MINOR.PATCH".
FLASHTOOL_API const char* version();

class Session;

/// Every call blocks, and throws Error on failure. Use one Programmer from one thread at a time;
/// Programmers on different adapters may run side by side.
class FLASHTOOL_API Programmer {
public:
    /// Opens the adapter. The chip is woken and identified by the first call that needs it.
    explicit Programmer(const Options& options = {}, Callbacks callbacks = {});
    Programmer(Programmer&& other) noexcept;
    Programmer& operator=(Programmer&& other) noexcept;
    ~Programmer();

    const ChipInfo& detect();
    /// The clock, lanes and retries of the work so far.
    [[nodiscard]] LinkInfo link() const;

    /// Hands `sink` the range in order, in pieces, each checked by a second read unless `verify` is false.
    void read(Range range, const std::function<void(ByteView)>& sink, bool verify = true);

    /// Changes only what differs, keeps every byte beside the image, and verifies.
    WriteReport write(const Image& image, const WriteOptions& options = {});
    /// As write(), with FFh for contents.
    WriteReport erase(const std::vector<Range>& ranges, const WriteOptions& options = {});
    /// Both throw Mismatch where the contents differ.
    void verify(const Image& image);
    void blank_check(const std::vector<Range>& ranges);

    std::vector<Range> protected_ranges();
    /// Protects exactly `range`; an empty one clears the protection.
    void protect(Range range, const ProtectOptions& options = {});

    /// Releases the pins and the port, and reports what the destructor cannot.
    /// Returns whether DONE rose, on a board with that pin. No other call may follow.
    std::optional<bool> close();

    /// For flashtool's own commands; Session is not part of the public interface.
    Session& session() { return *session_; }

private:
    std::unique_ptr<Session> session_;
};

}  // namespace flashtool
