// Carries a plan out: survey, erase, program, verify and repair.
#pragma once

#include "flashtool/options.hpp"
#include "ops/journal/journal.hpp"
#include "ops/planner.hpp"
#include "ops/repairs.hpp"

namespace flashtool {

class Writer {
public:
    // `memory` is `chip`'s, opened with `journal`.
    Writer(Chip& chip, Memory& memory, Journal& journal, const WantedContents& wanted);

    WriteReport write(const WriteOptions& options);
    // For the journal's own bytes. It rewrites them whatever they read as.
    void restore();

private:
    [[nodiscard]] Survey new_survey() const;
    [[nodiscard]] Duration read_time(const Ranges& ranges) const;
    Plan plan(Survey& survey);
    // Plans again, without that command, whenever the chip ignores an erase.
    Plan execute(Plan first, Survey& survey);
    // These three give the erase that the chip has ignored, if any.
    const PlannedErase* erase_all(const Plan& plan);
    const PlannedErase* erase_checked(const std::vector<const PlannedErase*>& erases);
    const PlannedErase* erase_and_refill(const PlannedErase& erase, const WantedContents& all,
                                         const Ranges& preserved);
    Outcome run_erase(const PlannedErase& erase);
    bool erase_within_image(std::uint64_t address);
    void give_up_erase(const PlannedErase& erase);
    void program(const Ranges& pieces, const WantedContents& contents, bool shows_progress);
    void save_rest_of_pages(const Plan& plan);
    void mend_rest_of_pages();
    void add_to_report(const Plan& plan);
    void verify_and_repair(Plan done, Survey& survey);

    Chip& chip_;
    const Monitor& monitor_;
    Memory& memory_;
    Journal& journal_;
    const WantedContents& wanted_;
    Geometry geometry_;
    bool may_erase_ = true;
    bool verifies_ = true;
    bool restoring_ = false;
    Progress erased_{.phase = Phase::erase};
    std::set<std::uint64_t> never_busy_;  // Pieces that the chip was not seen working on.
    // The bytes beside the image in the pages that are programmed without an erase, as they were.
    Image rest_of_pages_;
    WriteReport report_;
};

}  // namespace flashtool
