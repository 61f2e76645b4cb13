#include "flashtool/bench.hpp"

#include "api/session.hpp"
#include "nor/wake.hpp"

namespace flashtool {
namespace {

Gpio& pins_of(Session& session) {
    if (Gpio* pins = session.bus().gpio()) return *pins;
    throw Error(Failure::usage, session.bus().facts().name + " has no spare pins",
                "use an FT232H, FT2232H or FT4232H, or leave the pins out");
}

}  // namespace

bool Bench::has_pins() const {
    return session_->bus().gpio() != nullptr;
}

void Bench::set_pin(std::string_view name, bool high) {
    pins_of(*session_).set_pin(name, high);
}

bool Bench::read_pin(std::string_view name) {
    return pins_of(*session_).read_pin(name);
}

void Bench::float_bus() {
    pins_of(*session_).float_bus();
}

Duration Bench::now() const {
    return session_->bus().now();
}

void Bench::wait(Duration time) {
    // Waiting in the adapter drives the SPI lines, which would feed a chip that has no power.
    if (has_pins()) return session_->bus().sleep(time);
    session_->bus().run({{.opcode = opcode::read_status, .in = 1, .wait = time}});
}

std::optional<Bytes> Bench::look_for_chip() {
    session_->forget_link();
    std::optional<Bytes> id;
    session_->on_adapter([&] { id = glance_at_socket(session_->bus()); });
    return id;
}

}  // namespace flashtool
