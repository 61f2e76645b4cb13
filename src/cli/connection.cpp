#include "cli/connection.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.hpp"
#include "cli/wording.hpp"
#include "production/records/log.hpp"

namespace flashtool::cli {

std::string ConnectionResult::done_in_words() const {
    if (!done) return "";
    return *done ? "DONE is high: the FPGA is configured." : "DONE stays low: the FPGA is not configured.";
}

void ConnectionResult::add_to(Json& json, const Outcome& outcome) const {
    if (chip) json["chip"] = chip_json(*chip);
    outcome.add_to(json);
    if (link) json["simulated"] = link->simulated;
    if (link && link->clock != 0) {
        json["clock_hz"] = link->clock;
        json["io"] = to_string(link->io);
        json["retries"] = link->retries;
    }
    if (done) json["done"] = *done;
}

Connection::Connection(Options options, Callbacks callbacks)
    : options_(std::move(options)), callbacks_(std::move(callbacks)) {
    callbacks_.wording = command_wording(options_);
}

Programmer& Connection::adapter() {
    if (programmer_) return *programmer_;
    Programmer& programmer = programmer_.emplace(options_, callbacks_);
    opened_ = programmer.bench().now();
    return programmer;
}

Programmer& Connection::programmer() {
    const ChipInfo& found = adapter().detect();
    if (!result_.chip) {
        result_.chip = found;
        monitor().detail(fmt::format("found {} on {}", found.name, describe_link(adapter().link())));
    }
    return adapter();
}

Duration Connection::elapsed() {
    return adapter().bench().now() - opened_;
}

void Connection::close() {
    if (!programmer_) return;
    result_.link = programmer_->link();
    result_.done = programmer_->close();
    programmer_.reset();
}

void Connection::abandon() {
    if (programmer_) result_.link = programmer_->link();
    programmer_.reset();
}

}  // namespace flashtool::cli
