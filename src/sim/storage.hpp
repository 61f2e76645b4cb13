// What a simulated chip keeps from one run to the next.
#pragma once

#include <array>
#include <memory>

#include "base/file.hpp"
#include "chip/status_layout.hpp"

namespace flashtool::sim {

// The layout of FILE.state, version 3, in the host's byte order. Version 1 ends after `unique_id`, and
// version 2 after `busy_ns`; zeros complete them.
struct State {
    std::array<char, 16> magic;
    std::uint32_t version;
    std::uint32_t stored_status;
    std::uint32_t status;          // The volatile copy, which is the one in force.
    std::uint8_t continuous_read;  // Its opcode, or 0.
    std::uint8_t wrap_bytes;
    std::uint8_t bank;
    std::uint8_t asleep, qpi, four_byte_mode, suspended, write_enabled;
    std::array<std::uint8_t, 32> unique_id;
    std::array<std::uint8_t, 4096> otp_zeros;  // The OTP registers in turn, inverted.
    std::uint32_t suspendable;
    std::uint64_t busy_ns;  // What is left of the operation that is running or suspended.
    std::uint32_t stored_status_high, status_high;  // The registers after the fourth.
    std::uint8_t otp_mode;
    std::array<std::uint8_t, 8> otp_lock_zeros;  // Lock bytes that lie outside the registers.
    std::array<std::uint8_t, 12288> more_otp_zeros;
    std::array<std::uint8_t, 16384> unlocked;  // A bit for each 4 KiB whose block lock is clear.
};

// Both files are mapped, so they are up to date even after SIGKILL. An empty `file` keeps all in memory.
class Storage {
public:
    Storage(const std::string& file, std::uint64_t size, const StatusLayout& layout);

    // The registers and unique ID of a chip off the reel.
    void renew_state(StatusWord factory_status);
    void set_status(StatusWord status);
    void set_stored_status(StatusWord status);
    std::span<std::uint8_t> cells() { return {cells_.get(), static_cast<std::size_t>(size_)}; }
    State& state() { return *reinterpret_cast<State*>(state_.get()); }

private:
    Descriptor lock_;
    std::uint64_t size_;
    std::shared_ptr<std::uint8_t> cells_;
    std::shared_ptr<std::uint8_t> state_;
};

}  // namespace flashtool::sim
