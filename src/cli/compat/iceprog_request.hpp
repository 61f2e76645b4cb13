// What a command line of iceprog asks for.
#pragma once

#include "flashtool/options.hpp"

namespace flashtool::cli {

// From -d. Without that option, both of the USB IDs that iceprog looks for.
struct IceprogDevice {
    std::string text;  // As it was given.
    std::string usb_id;
    std::string serial;
    std::optional<std::uint32_t> index;
    std::optional<std::pair<unsigned, unsigned>> bus_and_address;
};

struct IceprogRequest {
    enum class Action { write, read, check, erase, load_sram, show_id, set_quad_enable, help };

    Action action = Action::write;
    std::string file;
    IceprogDevice device;
    std::optional<char> channel;
    std::uint64_t offset = 0;
    std::uint64_t length = 0;  // To read or erase.

    bool verify = true;
    bool erase_all = false;
    bool may_erase = true;
    bool unprotect = false;
    bool power_down = true;
    bool slow = false;
    bool verbose = false;
};

// Failure::usage.
IceprogRequest parse_iceprog(const std::vector<std::string>& words);
std::string_view iceprog_help();

// iceprog's pins, and the request's channel and clock.
Options iceprog_options(const IceprogRequest& request);
// Those, for the one board that the request means.
Options find_iceprog_board(const IceprogRequest& request, const std::function<void(std::string_view)>& warn);

}  // namespace flashtool::cli
