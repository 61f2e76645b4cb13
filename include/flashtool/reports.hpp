// What operations tell their caller.
#pragma once

#include <string>

#include "flashtool/error.hpp"
#include "flashtool/parts.hpp"

namespace flashtool {

struct ChipInfo {
    std::string name;
    std::string vendor;
    std::string jedec_id;  ///< Upper-case hex.
    std::uint64_t size = 0;
};

struct ChipDetails {
    PartInfo part;                        ///< As it is driven. Where several parts fit, what they share.
    bool in_database = false;             ///< False where only its SFDP describes it.
    std::vector<std::string> candidates;  ///< Every part that it may be, where there are several.
};

/// Each is empty where the chip does not answer.
struct OlderIds {
    Bytes maker_and_device;
    Bytes device;
};

struct LinkInfo {
    std::string adapter;
    Hertz clock = 0;
    IoMode io = IoMode::single;          ///< Of the latest reads.
    IoMode program_io = IoMode::single;  ///< Of the latest page programs.
    unsigned retries = 0;                ///< Reads and writes that were repeated after an error.
    std::string socket;  ///< Stable while the cabling stays: "1-2.3:A", a device node, or "sim".
    bool simulated = false;
    bool chip_changed = false;  ///< By any call since the Programmer was opened, or since forget_chip().
    std::uint64_t reread_blocks = 0;  ///< Blocks of 256 bytes whose reads differed, and were repeated.
};

/// One cycle of chip select, on one lane.
struct Transfer {
    Bytes send;               ///< The opcode first.
    std::size_t receive = 0;  ///< Bytes to read after that.
    Duration wait{};          ///< Before the next one; 10 s at most.
};

struct TransferReport {
    std::vector<Bytes> replies;  ///< One for each transfer.
    Hertz clock = 0;
};

/// What a journal held.
struct Recovery {
    std::filesystem::path file;
    std::vector<Range> ranges;  ///< Of the array.
    bool settings = false;
    bool otp = false;
};

/// What a write did or, in a dry run, would do.
struct WriteReport {
    std::vector<Range> erases;  ///< One for each erase command, those of repairs too.
    std::uint64_t pages = 0;    ///< Pages programmed.
    std::uint64_t programmed_bytes = 0;
    std::uint64_t preserved_bytes = 0;  ///< Bytes beside the image that are erased and put back.
    Duration estimate{};                ///< For erasing, programming and verifying, at typical times.
};

}  // namespace flashtool
