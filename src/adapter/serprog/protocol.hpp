// serprog's commands and answers, and keeping the two ends in step.
#pragma once

#include <bitset>
#include <optional>

#include "adapter/serprog/stream.hpp"
#include "base/monitor.hpp"
#include "bus/bus.hpp"

namespace flashtool {

class SerprogProtocol {
public:
    enum class Code : std::uint8_t {
        nothing = 0x00,
        version = 0x01,
        command_map = 0x02,
        name = 0x03,
        buffer_size = 0x04,
        buses = 0x05,
        longest_send = 0x08,
        sync = 0x10,
        longest_receive = 0x11,
        choose_bus = 0x12,
        spi = 0x13,
        set_clock = 0x14,
        drive_pins = 0x15,
        chip_select = 0x16,
    };

    struct Command {
        Code code;
        Bytes parameters;
        std::size_t answer_bytes = 0;  // After the ACK.
        Duration work{};               // On the SPI wires.
    };

    enum class Verdict { done, refused, silent };

    // What a command and each further byte cost, beside their time on the SPI wires.
    struct Pace {
        Duration command{};
        Duration byte{};  // 0 where that is too little to measure.
    };

    SerprogProtocol(const std::string& place, const Monitor& monitor) : stream_(place), monitor_(monitor) {}

    [[nodiscard]] const std::string& place() const { return stream_.name(); }
    [[nodiscard]] bool has(Code code) const { return commands_[static_cast<std::size_t>(code)]; }
    // What to do about a programmer that no longer answers.
    [[nodiscard]] std::string remedy() const;
    // Much firmware hangs, or sends stale bytes to the chip, if anything follows a SPI command before its
    // answer. Nothing that it reports shows that, so commands go one at a time until this is called.
    void allow_queueing() { queues_ = true; }

    // All of these throw TransferLost when an answer is missing or garbled. The next call must be start().

    // Gets in step with the programmer, whatever it was doing, and learns its commands and its buffer.
    void start();
    // Empty where the programmer lacks the command, or refuses it.
    std::optional<Bytes> ask(const Command& command);
    // For a command that some firmware lists, but never answers.
    Verdict tell(const Command& command);
    Pace measure_pace();
    // Gives each command's answer, without its ACK.
    std::vector<Bytes> run(std::span<const Command> commands);

private:
    void finish_cut_command();
    void synchronise();
    std::size_t run_group(std::span<const Command> commands, std::vector<Bytes>& answers);
    std::optional<Bytes> ask(const Command& command, Duration patience);
    [[nodiscard]] TransferLost no_answer() const;

    SerprogStream stream_;
    const Monitor& monitor_;
    Pace pace_;
    bool queues_ = false;
    std::bitset<256> commands_;
    std::size_t buffer_bytes_ = 0;
    std::size_t most_missing_ = 0;  // Of a command that the programmer may have only in part.
    bool has_answered_ = false;
};

}  // namespace flashtool
