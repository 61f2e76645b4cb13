// Failures as values.
#pragma once

#include <functional>
#include <optional>

#include "base/phrase.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

// What `action` throws, as an Error.
inline std::optional<Error> attempt(const std::function<void()>& action) {
    try {
        action();
        return std::nullopt;
    } catch (const Error& error) {
        return error;
    } catch (const std::exception& error) {
        // flashtool never means to throw these.
        return Error(Failure::internal, error.what(),
                     phrase("run it again with {}, and report it as a fault in flashtool", Setting::verbose));
    }
}

// As that, but only for one kind of failure. Any other is passed on.
inline std::optional<Error> attempt(const std::function<void()>& action, Failure expected) {
    try {
        action();
        return std::nullopt;
    } catch (const Error& error) {
        if (error.failure() != expected) throw;
        return error;
    }
}

// For an error that comes once the chip has been changed: exit codes 2 and 5 promise that it has not.
inline Error after_change(const Error& error) {
    if (error.failure() != Failure::usage && error.failure() != Failure::refused) return error;
    return {Failure::incomplete, error.cause() + "; a chip had been changed by then", error.remedy()};
}

// Runs `cleanup` however `action` ends. After a failure, a second one from `cleanup` is dropped.
inline void with_cleanup(const std::function<void()>& action, const std::function<void()>& cleanup) {
    try {
        action();
    } catch (...) {
        attempt(cleanup);
        throw;
    }
    cleanup();
}

}  // namespace flashtool
