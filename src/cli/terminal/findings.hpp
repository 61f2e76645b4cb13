// The results of checks, a row each.
#pragma once

#include "cli/invocation.hpp"

namespace flashtool::cli {

class FindingList {
public:
    FindingList(Invocation& call, std::size_t name_width) : call_(call), name_width_(name_width) {}

    void add(const Finding& finding);
    // The table of clocks follows its finding, where some bits were wrong or details are wanted.
    void add(const Finding& finding, const Diagnosis& diagnosis);
    [[nodiscard]] std::size_t count(Verdict verdict) const;
    // Throws if a check has failed. The first that did gives the exit code and the hint, which its row leaves
    // out.
    void conclude() const;

private:
    [[nodiscard]] std::size_t indent() const;

    Invocation& call_;
    std::size_t name_width_;
    Findings findings_;
};

}  // namespace flashtool::cli
