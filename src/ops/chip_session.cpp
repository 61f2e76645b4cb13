#include "ops/chip_session.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "nor/otp.hpp"
#include "ops/journal/fingerprint.hpp"

namespace flashtool {
namespace {

// "the program of 0x000100-0x0001ff, like 2 more,"
std::string take_misplaced(ChipSession& session) {
    const std::vector<MisplacedCommand> all = std::exchange(session.misplaced, {});
    return fmt::format("the {} of {}{}", to_string(all.front().phase), to_string(all.front().target),
                       all.size() > 1 ? fmt::format(", like {} more,", all.size() - 1) : "");
}

}  // namespace

Journal new_journal(ChipSession& session) {
    Flash& flash = session.flash;
    Journal journal(session.journal_folders.front(),
                    {.jedec_id = flash.identity().jedec_id,
                     .unique_id = read_unique_id(flash),
                     .part = flash.part().name,
                     .socket = flash.bus().facts().socket,
                     .unix_time = static_cast<std::uint64_t>(std::time(nullptr)),
                     .chip_select = flash.bus().facts().chip_select},
                    [&flash](const Ranges& touched) { return take_fingerprint(flash, touched); });
    session.own_journals.insert(journal.path());
    return journal;
}

void report_strays(ChipSession& session) {
    if (session.misplaced.empty()) return;
    throw Error(
        Failure::link,
        fmt::format(
            "{} was taken by the chip but changed nothing there, so it landed at another address. What was "
            "asked for is now in place, but bytes elsewhere on the chip may have changed",
            take_misplaced(session)),
        "check the rest of the chip against a backup with `flashtool verify`; then shorten the wires, or use "
        "a lower --clock");
}

void warn_of_strays(ChipSession& session) {
    if (session.misplaced.empty()) return;
    session.flash.monitor().warning(
        take_misplaced(session) +
        " may have landed at another address; check the rest of the chip against a backup");
}

}  // namespace flashtool
