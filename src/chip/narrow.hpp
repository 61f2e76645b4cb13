// Tells apart the parts that share an ID.
#pragma once

#include "chip/identify.hpp"

namespace flashtool {

class Narrower {
public:
    // `stated` is the part that `sfdp` describes. All must outlive this.
    Narrower(const Evidence& evidence, const Sfdp& sfdp, const std::optional<Part>& stated)
        : evidence_(evidence), sfdp_(sfdp), stated_(stated) {}

    // Those that the evidence does not speak against, as far as that leaves any. Empty only where the chip's
    // SFDP shows that it is none of them.
    [[nodiscard]] std::vector<Part> possible(std::vector<Part> parts) const;
    // Of those, the ones that the evidence speaks for, if it does for any. It may ask the chip which
    // registers it has.
    [[nodiscard]] std::vector<Part> likely(std::vector<Part> parts) const;
    // Whether driving the chip as `part` could erase other bytes than were meant.
    [[nodiscard]] bool misjudges_erases(const Part& part) const;

private:
    // Whether each signature of the part held, of those that could be tested.
    [[nodiscard]] std::vector<bool> signature_tests(const Part& part) const;
    [[nodiscard]] bool fits_signature(const Part& part) const;
    [[nodiscard]] bool is_confirmed(const Part& part) const;
    [[nodiscard]] bool is_later_than_all(const std::vector<Part>& parts) const;
    [[nodiscard]] int extended_id_score(const Part& part) const;
    [[nodiscard]] bool denied_by_sfdp(const Part& part) const;
    [[nodiscard]] bool has_other_erase_size(const Part& part) const;
    void sort_by_register(std::vector<Part>& parts, std::uint8_t opcode) const;

    const Evidence& evidence_;
    const Sfdp& sfdp_;
    const std::optional<Part>& stated_;
};

}  // namespace flashtool
