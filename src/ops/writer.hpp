// Carries a plan out: survey, erase, program, verify and repair.
#pragma once

#include "ops/compare.hpp"
#include "ops/obstacles.hpp"
#include "ops/planner.hpp"
#include "ops/prepared_chip.hpp"

namespace flashtool {

class Writer {
public:
    Writer(PreparedChip& prepared, const WantedContents& wanted, Obstacles obstacles);

    WriteReport write(const WriteOptions& options);
    // For the journal's own bytes. It erases whatever they read as, since a cut erase leaves weak cells.
    void restore();

private:
    [[nodiscard]] Survey new_survey() const;
    Plan plan(Survey& survey);
    // Plans again, without that command, whenever the chip ignores an erase.
    Plan execute(Plan first, Survey& survey);
    // These three give the erase that the chip has ignored, if any.
    const PlannedErase* erase_all(const Plan& plan);
    const PlannedErase* erase_checked(const std::vector<const PlannedErase*>& erases);
    const PlannedErase* erase_and_refill(const PlannedErase& erase, const WantedContents& all,
                                         const Ranges& preserved);
    Outcome run_erase(const PlannedErase& erase);
    void give_up_erase(const PlannedErase& erase);
    void program(const Ranges& pieces, const WantedContents& contents, bool shows_progress);
    void look_for_lost_pages(const Ranges& pieces, const WantedContents& contents,
                             const Difference& difference,
                             const std::function<std::optional<unsigned>(Range)>& differing_before);
    void note_misplaced(const MisplacedCommand& command);
    void save_rest_of_pages(const Plan& plan);
    void mend_rest_of_pages();
    void add_to_report(const Plan& plan);
    void verify_and_repair(Plan done, Survey& survey);

    PreparedChip& prepared_;
    Flash& flash_;
    Array& array_;
    const WantedContents& wanted_;
    Obstacles obstacles_;
    std::uint32_t page_size_;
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
