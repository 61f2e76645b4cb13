// What to connect to, and how. The defaults work with one adapter and one chip.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "flashtool/types.hpp"

namespace flashtool {

/// Each field takes what the command-line option of its name takes.
struct AdapterOptions {
    std::string adapter = "auto";  ///< A model, a board profile, "spidev:NODE" or "sim:CHIP[:FILE]".
    std::optional<char> channel;   ///< 'A' or 'B'.
    std::string serial;
    std::string usb_port;  ///< "1-2.3"
    std::string pins;      ///< "cs=D3,io2=D4,io3=D5"
};

/// How page programs follow each other.
enum class PageMode {
    automatic,  ///< Streamed, unless the part's entry says otherwise.
    streamed,   ///< Back to back. A page that meets a busy chip is sent again.
    plain,      ///< Each waits until the host has seen the chip ready.
};

struct ChipOptions {
    std::string name;                           ///< The part, where its ID does not settle that.
    std::vector<std::filesystem::path> chipdb;  ///< Files or folders of further parts.
    double voltage = 3.3;                       ///< The adapter's I/O level.
    std::optional<Hertz> clock;                 ///< Unset: the fastest that proves reliable.
    std::vector<IoMode> io;                     ///< The modes to choose from. Empty: any that is safe.
    bool wake = true;  ///< False leaves a chip that is asleep, busy or suspended as it is.
    PageMode pages = PageMode::automatic;
};

struct TraceOptions {
    std::filesystem::path file;  ///< Text, or VCD where the name ends in .vcd. Empty: no trace.
    bool hide_contents = false;  ///< Leave out the bytes of the array and of OTP.
};

struct Options {
    AdapterOptions adapter;
    ChipOptions chip;
    TraceOptions trace;
    /// Other sockets are at work on like boards, so a journal that one of them left need not stop this one.
    bool in_gang = false;
};

struct WriteOptions {
    bool verify = true;
    bool unprotect = false;  ///< Lift protection that is in the way, and restore it afterwards.
    bool dry_run = false;    ///< Read and plan, but change nothing.
    bool may_erase =
        true;  ///< False: Failure::mismatch where the contents, or a repair, would need an erase.
};

/// What keeps the status registers, and so the protection, from being changed.
enum class StatusLock {
    none,
    wp,           ///< The WP# pin, while it is low.
    power_cycle,  ///< Nothing can change them until the power is cycled.
    permanent,    ///< Nothing can ever change them.
};

struct ProtectOptions {
    bool volatile_only = false;      ///< Lasts until the power is cycled.
    bool permanent = false;          ///< Allow bits that can never be cleared again.
    std::optional<StatusLock> lock;  ///< Unset: as it is.
};

struct RecoverOptions {
    bool discard = false;
    bool dry_run = false;
    std::filesystem::path file;  ///< Picks one journal where several could be this chip's.
};

}  // namespace flashtool
