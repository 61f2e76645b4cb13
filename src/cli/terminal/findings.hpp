// The results of checks, a row each.
#pragma once

#include "cli/outcome.hpp"
#include "flashtool/diagnosis.hpp"

namespace flashtool::cli {

struct FindingTable {
    Diagnosis diagnosis;
    std::size_t name_width = 24;
    bool verbose = false;  // The clocks that were tried are then listed even where no bit was wrong.

    [[nodiscard]] std::size_t count(Verdict verdict) const;
    // Set if a check has failed. The first that did gives the exit code and the hint, which its row leaves
    // out. People have just read the details; a program may look at nothing but the error.
    [[nodiscard]] std::optional<Error> error(bool for_program) const;

    void print_row(Page& page, std::size_t index) const;
    void print(Page& page) const;
    void add_to(Json& json) const;
};

Json to_json(const std::vector<ClockTrial>& clocks);

}  // namespace flashtool::cli
