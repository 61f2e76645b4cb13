#include "flashtool/error.hpp"

#include <optional>

namespace flashtool {

struct Error::Contents {
    Failure failure;
    Phrase cause;
    Phrase remedy;
    std::string hint;
    std::optional<MismatchDetails> mismatch;
};

Error::Error(Failure failure, const Phrase& cause, const Phrase& hint)
    : std::runtime_error(cause.words()),
      contents_(std::make_shared<Contents>(Contents{failure, cause, hint, hint.words(), std::nullopt})) {}

Error::Error(const Phrase& cause, const Phrase& hint, MismatchDetails details)
    : std::runtime_error(cause.words()),
      contents_(std::make_shared<Contents>(
          Contents{Failure::mismatch, cause, hint, hint.words(), std::move(details)})) {}

Failure Error::failure() const noexcept {
    return contents_->failure;
}

const std::string& Error::hint() const noexcept {
    return contents_->hint;
}

const Phrase& Error::cause() const noexcept {
    return contents_->cause;
}

const Phrase& Error::remedy() const noexcept {
    return contents_->remedy;
}

const MismatchDetails* Error::mismatch() const noexcept {
    return contents_->mismatch ? &*contents_->mismatch : nullptr;
}

Error Error::reworded(const Phrase& cause, const Phrase& hint) const {
    return mismatch() != nullptr ? Error(cause, hint, *mismatch()) : Error(failure(), cause, hint);
}

Error Error::worded(const Wording& wording) const {
    return reworded(cause().words(wording), remedy().words(wording));
}

void Error::rethrow() const {
    if (mismatch() != nullptr) throw Mismatch(cause(), remedy(), *mismatch());
    throw Error(*this);
}

}  // namespace flashtool
