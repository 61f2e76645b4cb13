// Making one list of another.
#pragma once

#include <functional>
#include <vector>

namespace flashtool {

// What `convert`, a function or a member, gives for each of `items` in turn.
template <typename Items, typename Convert>
auto transformed(const Items& items, Convert convert) {
    std::vector<std::decay_t<decltype(std::invoke(convert, *items.begin()))>> results;
    results.reserve(items.size());
    for (const auto& item : items) results.push_back(std::invoke(convert, item));
    return results;
}

}  // namespace flashtool
