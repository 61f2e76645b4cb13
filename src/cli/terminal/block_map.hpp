// A chip drawn as rows of letters, one for each block.
#pragma once

#include "cli/outcome.hpp"

namespace flashtool::cli {

class BlockMap {
public:
    // A block that is never marked is drawn as a space.
    BlockMap(Range extent, std::string legend);

    // Both set the letter of each block that `ranges` touch; `rule` is given its letter so far.
    void mark(const Ranges& ranges, char letter);
    void change(const Ranges& ranges, const std::function<char(char)>& rule);
    void print(Page& page) const;
    void add_to(Json& json) const;

private:
    std::uint64_t block_bytes_;
    Range extent_;
    std::string letters_;
    std::string legend_;
};

}  // namespace flashtool::cli
