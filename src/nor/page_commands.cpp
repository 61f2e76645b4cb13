#include "nor/page_commands.hpp"

#include <fmt/format.h>

namespace flashtool {
namespace {

std::string page_program_name(Range piece) {
    return fmt::format("the page program at {:#08x}", piece.offset);
}

}  // namespace

Batch NorPageCommands::enable() {
    Batch batch = selection_;
    batch.push_back(command(opcode::write_enable));
    return batch;
}

bool NorPageCommands::shows_failure(std::uint8_t reading) const {
    const Readiness& readiness = flash_.part().readiness;
    return readiness.error_opcode == readiness.opcode && reading != 0xFF &&
           (reading & readiness.error_mask) != 0;
}

// A chip that has ignored the page is not left write-enabled.
bool NorPageCommands::finish(Range piece, const std::function<void(Duration)>& tick) {
    const Flash::Wait wait = flash_.wait_ready(flash_.part().program_time, page_program_name(piece), tick);
    if (wait.may_be_write_enabled) flash_.bus().run({command(opcode::write_disable)});
    return wait.saw_busy;
}

void NorPageCommands::give_up(Range piece, std::optional<std::uint8_t> failure, Duration waited) {
    if (failure) flash_.check_error_bits(*failure, page_program_name(piece));
    flash_.give_up(page_program_name(piece), waited);
}

bool stream_words(Flash& flash, Op first, ByteView words) {
    // A word sent to a busy chip would shift all that follow, so each gets its worst-case time.
    const Timing time = flash.part().program_time;
    const Op watch = status_poll(opcode::read_status, 1, 2 * time.worst);
    const std::string what = fmt::format("the word program at {:#08x}", first.address);
    Batch batch{command(opcode::write_enable)};
    for (Op op = std::move(first); !words.empty();
         words = words.subspan(2), op = command(opcode::program_aai)) {
        op.out.assign(words.begin(), words.begin() + 2);
        batch.push_back(op);
        batch.push_back(watch);
    }
    const std::uint8_t status = flash.bus().run(batch).back();
    if (!flash.is_ready(status)) flash.wait_ready(time, what);
    flash.bus().run({command(opcode::write_disable)});
    constexpr std::uint8_t in_word_mode = 0x40;  // AAI
    return status != 0xFF && (status & in_word_mode) != 0;
}

}  // namespace flashtool
