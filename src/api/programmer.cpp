// Programmer: opening and closing, and which chip it is.
#include "flashtool/programmer.hpp"

#include "api/session.hpp"
#include "chip/file/emit.hpp"
#include "nor/otp.hpp"

namespace flashtool {

const char* version() {
    return FLASHTOOL_VERSION;
}

Programmer::Programmer(const Options& options, Callbacks callbacks)
    : session_(std::make_unique<Session>(options, std::move(callbacks))) {}

Programmer::Programmer(Programmer&& other) noexcept = default;
Programmer& Programmer::operator=(Programmer&& other) noexcept = default;
Programmer::~Programmer() = default;

LinkInfo Programmer::link() const {
    return session_->link_info();
}

Bench Programmer::bench() {
    return Bench(*session_);
}

std::optional<bool> Programmer::close() {
    return session_->close();
}

const ChipInfo& Programmer::detect() {
    return session_->detect();
}

ChipDetails Programmer::details() {
    const Identity& identity = session_->nor_identity();
    return {part_info(identity.part), identity.in_database, identity.part.candidates};
}

std::string Programmer::chip_file() {
    return emit_chip(session_->nor_identity().part);
}

OlderIds Programmer::older_ids() {
    return result_of(*session_, &Session::on_any_chip, [](Chip& chip) {
        const auto answer = [&](const Op& op) {
            const Bytes reply = flash_of(chip).bus().run({op});
            return all_are(reply, 0xFF) ? Bytes{} : reply;
        };
        return OlderIds{answer(maker_id_op()), answer(device_id_op())};
    });
}

Bytes Programmer::unique_id() {
    return on_flash(*session_, [](Flash& flash) { return require_unique_id(flash); });
}

Bytes Programmer::unique_id_if_any() {
    return result_of(*session_, &Session::on_chip, [](Chip& chip) { return chip.unique_id(); });
}

Bytes Programmer::sfdp() {
    Bytes dump;
    session_->on_adapter([&] {
        const ChipOptions& options = session_->options().chip;
        Link link = nor_link(session_->bus(), session_->monitor(), options.clock);
        session_->forget_link();
        wake_or_refuse_busy(link, options.wake);
        link.find_chip();
        dump = read_chip_sfdp(link);
    });
    return dump;
}

bool Programmer::identify_as(std::string_view name) {
    const auto possible = session_->nor_identity().possible_names;
    const auto is_possible = [&](const Part& part) { return std::ranges::count(possible, part.name) != 0; };
    if (std::ranges::none_of(session_->database().called(name), is_possible)) return false;
    if (possible.size() > 1) session_->forget_chip(std::string(name));
    detect();
    return true;
}

void Programmer::forget_chip() {
    session_->forget_chip();
}

}  // namespace flashtool
