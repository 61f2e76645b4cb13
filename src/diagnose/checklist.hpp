// What the parts of the self-test share.
#pragma once

#include "diagnose/selftest.hpp"
#include "nor/prepared_chip.hpp"

namespace flashtool {

class Checklist {
public:
    Checklist(const Monitor& monitor, Findings& findings) : monitor_(monitor), findings_(findings) {}

    // Records what `test` gives, or a fault of the chip that it throws. Returns whether it passed.
    // A check that is run again replaces its finding.
    bool check(const std::string& name, const std::function<Finding()>& test);
    void skip(const std::string& name, const Phrase& reason);

private:
    const Monitor& monitor_;
    Findings& findings_;
};

Phrase quad_pins_hint();
// "read 0Bh"
std::string check_name(std::string_view what, std::uint8_t code);
// Throws a fault of the chip unless `holds`.
void demand(bool holds, const std::string& cause, Failure failure = Failure::chip);
// Why the adapter cannot send `op` as it is set up; empty when it can.
std::string lanes_obstacle(PreparedChip& prepared, const Op& op);

// These change nothing that is stored. The first returns whether the chip has a write-enable latch.
bool check_basics(Flash& flash, Checklist& list);
void check_identity(PreparedChip& prepared, Checklist& list);
// `sample` is a page that holds varied bytes. Returns whether the usual read works.
bool check_reads(PreparedChip& prepared, Checklist& list, std::optional<Range> sample);
std::optional<Range> find_sample(PreparedChip& prepared);

// These destroy the array's contents, and set `touched` once they have begun to.
void check_writing(PreparedChip& prepared, const Image& saved, Checklist& list,
                   const SelftestOptions& options, bool& touched);

}  // namespace flashtool
