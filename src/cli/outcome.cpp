#include "cli/outcome.hpp"

#include <nlohmann/json.hpp>

#include "base/attempt.hpp"

namespace flashtool::cli {

Json to_json(const Ranges& ranges) {
    Json list = Json::array();
    for (const Range range : ranges) list.push_back({{"offset", range.offset}, {"length", range.length}});
    return list;
}

Json to_json(const MismatchDetails& mismatch) {
    return {{"bytes", mismatch.bytes}, {"ranges", to_json(mismatch.ranges)}, {"pattern", mismatch.pattern}};
}

std::optional<Error> error_of(const std::function<void()>& work) {
    return attempt([&] {
        try {
            work();
        } catch (const std::bad_alloc&) {
            throw Error(Failure::usage, "there is not enough memory",
                        "check that the files are the right ones, or free some memory");
        }
    });
}

}  // namespace flashtool::cli
