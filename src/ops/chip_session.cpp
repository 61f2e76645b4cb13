#include "ops/chip_session.hpp"

#include <fmt/format.h>

#include "nor/otp.hpp"
#include "ops/journal/fingerprint.hpp"

namespace flashtool {

Journal new_journal(ChipSession& session) {
    Flash& flash = session.flash;
    Journal journal(session.journal_folders.front(),
                    {.jedec_id = flash.identity().jedec_id,
                     .unique_id = read_unique_id(flash),
                     .part = flash.part().name,
                     .socket = flash.bus().facts().socket,
                     .unix_time = static_cast<std::uint64_t>(std::time(nullptr))},
                    [&flash](const Ranges& touched) { return take_fingerprint(flash, touched); });
    session.own_journals.insert(journal.path());
    return journal;
}

void report_strays(ChipSession& session) {
    const std::vector<std::string> strays = std::exchange(session.strays, {});
    if (strays.empty()) return;
    throw Error(
        Failure::link,
        fmt::format(
            "{}{} kept the chip busy but changed nothing there, so it landed at another address. What was "
            "asked for is now in place, but bytes elsewhere on the chip may have changed",
            strays.front(), strays.size() > 1 ? fmt::format(", like {} more,", strays.size() - 1) : ""),
        "check the rest of the chip against a backup with `flashtool verify`; then shorten the wires, or use "
        "a lower --clock");
}

void warn_of_strays(ChipSession& session) {
    for (const std::string& stray : std::exchange(session.strays, {}))
        session.flash.monitor().warning(
            stray + " may have landed at another address; check the rest of the chip against a backup");
}

}  // namespace flashtool
