// How library code reaches its caller: progress, messages and cancellation.
#pragma once

#include <exception>
#include <utility>

#include "base/attempt.hpp"
#include "base/phrase.hpp"
#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

class Monitor {
public:
    explicit Monitor(Callbacks callbacks = {}) : callbacks_(std::move(callbacks)) {}

    void progress(Phase phase, std::uint64_t done, std::uint64_t total) const {
        if (callbacks_.progress && !thrown_) call_back([&] { callbacks_.progress({phase, done, total}); });
    }
    void detail(const Phrase& text) const { say(Severity::detail, text); }
    void notice(const Phrase& text) const { say(Severity::notice, text); }
    void warning(const Phrase& text) const { say(Severity::warning, text); }
    [[nodiscard]] const Wording& wording() const { return callbacks_.wording; }

    [[nodiscard]] bool cancelled() const {
        bool asked = false;
        if (!shielded_ && !thrown_ && callbacks_.cancelled)
            call_back([&] { asked = callbacks_.cancelled(); });
        return !shielded_ && (asked || thrown_);
    }
    // Call only where stopping loses nothing.
    void stop_if_cancelled() const {
        if (cancelled()) {
            throw Error(Failure::cancelled, "stopped on request", "run the same command again to finish");
        }
    }

    // Runs what must be finished even after a request to stop.
    void uninterrupted(const std::function<void()>& work) const {
        const bool before = std::exchange(shielded_, true);
        with_cleanup(work, [&] { shielded_ = before; });
    }

    // A callback that throws counts as a request to stop. Messages still go out, since they may tell of a
    // journal; what it threw is passed on once all is tidy.
    [[nodiscard]] bool callback_threw() const { return thrown_ != nullptr; }
    void rethrow_from_callback() const {
        if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
    }

private:
    void call_back(const std::function<void()>& callback) const {
        try {
            callback();
        } catch (...) {
            if (!thrown_) thrown_ = std::current_exception();
        }
    }

    void say(Severity severity, const Phrase& text) const {
        if (callbacks_.message) call_back([&] { callbacks_.message(severity, text.words(wording())); });
    }

    Callbacks callbacks_;
    mutable bool shielded_ = false;
    mutable std::exception_ptr thrown_;
};

}  // namespace flashtool
