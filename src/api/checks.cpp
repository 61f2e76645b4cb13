// Programmer: recovery, the doctor and the self-test.
#include <array>

#include "api/session.hpp"
#include "base/phrase.hpp"
#include "diagnose/doctor.hpp"
#include "diagnose/selftest.hpp"

namespace flashtool {

void Programmer::finish_interrupted_run() {
    session_->changing_chip([](Chip&) {});
}

std::optional<Recovery> Programmer::recover(const RecoverOptions& options) {
    return result_of(*session_, &Session::on_chip,
                     [&](Chip&) { return session_->journals().recover(options); });
}

Diagnosis Programmer::doctor() {
    Diagnosis diagnosis;
    session_->on_adapter([&] {
        diagnosis = diagnose(session_->bus(), session_->monitor(), [&] {
            return ChipInHand{as_nor(session_->identified(false)), session_->journals()};
        });
    });
    return diagnosis;
}

std::string_view to_string(Verdict verdict) {
    constexpr std::array names{"pass", "skip", "warn", "fail"};
    return names.at(static_cast<std::size_t>(verdict));
}

void check_options(const SelftestOptions& options) {
    if (options.destructive || !(options.chip_erase || options.unprotect)) return;
    throw Error(Failure::usage,
                phrase("{} goes with {}", options.chip_erase ? Setting::chip_erase : Setting::unprotect,
                       Setting::destructive),
                "add it, or leave it out");
}

void Programmer::selftest(const SelftestOptions& options, Findings& findings) {
    check_options(options);
    const auto test = [&](Chip& chip) {
        flashtool::selftest(as_nor(chip), session_->journals(), options, findings);
    };
    options.destructive ? session_->changing_chip(test) : session_->on_chip(test);
}

}  // namespace flashtool
