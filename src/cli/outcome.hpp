// What a command returns.
#pragma once

#include <functional>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "base/range.hpp"
#include "cli/terminal/page.hpp"
#include "flashtool/error.hpp"

namespace flashtool::cli {

using Json = nlohmann::ordered_json;

Json to_json(const Ranges& ranges);
Json to_json(const MismatchDetails& mismatch);

// Each command has a struct for what it found or did, which can show itself to people and to programs.
template <typename T>
concept Result = requires(const T& result, Page& page, Json& json) {
    result.print(page);
    result.add_to(json);
};

// Any command's result, and the error that cut it short.
class Outcome {
public:
    Outcome() = default;
    template <Result T>
    Outcome(T result, std::optional<Error> error = {}) : error_(std::move(error)) {
        const auto kept = std::make_shared<const T>(std::move(result));
        print_ = [kept](Page& page) { kept->print(page); };
        add_to_ = [kept](Json& json) { kept->add_to(json); };
    }

    [[nodiscard]] const std::optional<Error>& error() const { return error_; }
    void print(Page& page) const { print_(page); }
    void add_to(Json& json) const { add_to_(json); }

private:
    std::function<void(Page&)> print_ = [](Page&) {};
    std::function<void(Json&)> add_to_ = [](Json&) {};
    std::optional<Error> error_;
};

// As attempt(), but a lack of memory is no fault in flashtool.
std::optional<Error> error_of(const std::function<void()>& work);

// For work that fills in its result step by step. What it has found by then is shown after a failure too.
template <Result T, typename Work>
Outcome stepwise(const Work& work) {
    T result;
    std::optional<Error> error = error_of([&] { work(result); });
    return {std::move(result), std::move(error)};
}

}  // namespace flashtool::cli
