// Programmer: recovery, the doctor and the self-test.
#include "api/session.hpp"
#include "diagnose/doctor.hpp"
#include "diagnose/selftest.hpp"
#include "ops/journal/recover.hpp"

namespace flashtool {

void Programmer::finish_interrupted_run() {
    session_->changing_chip([](ChipSession&) {});
}

std::optional<Recovery> Programmer::recover(const RecoverOptions& options) {
    return result_of(*session_, &Session::on_chip,
                     [&](ChipSession& chip) { return flashtool::recover(chip, options); });
}

Diagnosis Programmer::doctor() {
    Diagnosis diagnosis;
    session_->on_adapter([&] {
        diagnosis = diagnose(session_->bus(), session_->monitor(),
                             [&]() -> ChipSession& { return session_->identified(false); });
    });
    return diagnosis;
}

void Programmer::selftest(const SelftestOptions& options, Findings& findings) {
    if (!options.destructive && (options.chip_erase || options.unprotect))
        throw Error(Failure::usage, "--chip-erase and --unprotect go with --destructive",
                    "add it, or leave them out");
    const auto test = [&](ChipSession& chip) { flashtool::selftest(chip, options, findings); };
    options.destructive ? session_->changing_chip(test) : session_->on_chip(test);
}

}  // namespace flashtool
