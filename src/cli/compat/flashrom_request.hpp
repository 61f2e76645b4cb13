// What a command line of flashrom asks for.
#pragma once

#include "cli/compat/flashrom_programmer.hpp"
#include "flashtool/image_file.hpp"

namespace flashtool::cli {

// -i NAME[:FILE]
struct IncludedRegion {
    std::string name;
    std::string file;
};

// The --wp-* options.
struct ProtectionRequest {
    bool list = false;
    bool status = false;
    std::optional<StatusLock> lock;
    std::optional<Range> range;
    std::optional<std::string> region;

    [[nodiscard]] bool changes() const { return lock || range || region; }
    [[nodiscard]] bool any() const { return list || status || changes(); }
};

struct FlashromRequest {
    enum class Action { probe, read, write, verify, erase, name, size, help, version };

    Action action = Action::probe;
    std::string file;
    FlashromProgrammer programmer;  // It has no name without -p.
    std::string chip;

    std::string layout_file;
    std::string fmap_file;
    std::optional<MapKind> map;  // On the chip.
    std::vector<IncludedRegion> regions;
    ProtectionRequest protection;

    bool verify = true;
    bool verify_all = true;  // Also what lies outside the regions.
    bool verbose = false;
    bool progress = false;
    std::string log_file;
};

// Failure::usage.
FlashromRequest parse_flashrom(const std::vector<std::string>& words);
std::string_view flashrom_help();

}  // namespace flashtool::cli
