#include "adapter/mpsse/bus.hpp"

#include <fmt/format.h>

#include <deque>
#include <random>

#include "adapter/mpsse/commands.hpp"
#include "adapter/usb.hpp"
#include "base/attempt.hpp"
#include "base/phrase.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Duration usb_margin = 3s;
constexpr Duration sync_patience = 200ms;
// Long enough for a reset circuit or a supervisor to act, as iceprog allows.
constexpr Duration reset_settling = 250ms;
constexpr Duration done_patience = 2s;
constexpr std::size_t pin_reading_bytes = 2;
constexpr int marker_commands = 32;
constexpr std::array other_clockings{
    Clocking{.rate = 30 * MHz, .falling_edge = true}, Clocking{.rate = 20 * MHz, .three_phase = true},
    Clocking{.rate = 20 * MHz, .falling_edge = true, .three_phase = true},
    Clocking{.rate = 15 * MHz, .falling_edge = true}, Clocking{.rate = 10 * MHz, .falling_edge = true}};

class MpsseBus final : public Bus, public Gpio {
public:
    MpsseBus(std::unique_ptr<Pipe> pipe, const MpsseSetup& setup)
        : pipe_(std::move(pipe)),
          encoder_(setup.model, setup.pins),
          spare_(setup.model.pins & ~setup.pins.used()),
          buffered_(setup.buffered),
          max_clock_(std::min(setup.max_clock, encoder_.top_clock())),
          channel_(setup.channel),
          shares_serial_port_(setup.shares_serial_port) {
        const Pins& pins = setup.pins;
        facts_ = {.name = setup.name,
                  .socket = setup.socket,
                  .usb_port = setup.usb_port,
                  .chip_select = pin_names(pins.cs),
                  .lanes = setup.buffered  ? Lanes::one
                           : pins.io2 != 0 ? Lanes::four
                                           : Lanes::two,
                  .quad_declared = !setup.buffered && pins.io2 != 0,
                  .lanes_hint = setup.buffered
                                    ? phrase("this adapter's buffers pass each line one way only; use {}",
                                             SettingUse{Setting::io, "single"})
                                    : phrase("wire IO2 and IO3 to free pins, and name them: {}",
                                             SettingUse{Setting::pins, "io2=D4,io3=D5"}),
                  .max_data = 64 * KiB,
                  .has_command_clock = true,
                  .keeps_time = true};
        facts_.cannot_float = setup.cannot_float;
        list_clocks();
        synchronise();
        encoder_.configure();
        encoder_.set_clock({facts_.gentle_clock()});
        if (pins.reset != 0) reset_target();
        encoder_.float_bus();
        settle();
    }

    ~MpsseBus() override {
        try {
            if (released_) return;
            release();
            // The serial port would drive the bus while the FPGA loads.
            if (shares_serial_port_) wait_for_done();
            give_channel_up();
        } catch (const Error&) {
            // The pipe's own destructor gives the channel up.
        }
    }

    [[nodiscard]] const BusFacts& facts() const override { return facts_; }
    [[nodiscard]] bool supports(const Op& op) const override {
        return std::max({op.opcode_lanes, op.address_lanes, op.data_lanes}) <= facts_.lanes;
    }
    [[nodiscard]] Duration duration(const Op& op) const override { return encoder_.duration(op); }
    [[nodiscard]] Duration now() const override { return pipe_->now(); }

    void submit(const Batch& batch) override {
        sent_any_ = sent_any_ || !batch.empty();
        asked_for_id_ = asked_for_id_ || std::ranges::count(batch, read_id_opcode, &Op::opcode) != 0;
        // Nothing runs until the caller has heard of every batch that was lost.
        if (!in_flight_.empty() && in_flight_.back().lost) return in_flight_.push_back({.lost = true});
        if (!encoder_.holds_reset()) reset_target();
        if (std::exchange(floating_, false)) take_bus();
        InFlight flight;
        for (const Op& op : batch) {
            encoder_.add(op);
            flight.time += encoder_.duration(op);
            if (op.in != 0) flight.shapes.push_back({op.in, op.data_lanes});
        }
        pipe_->write(encoder_.finish());
        in_flight_.push_back(std::move(flight));
    }

    Bytes collect() override {
        const InFlight flight = std::move(in_flight_.front());
        in_flight_.pop_front();
        if (flight.lost) throw TransferLost("a USB transfer failed");
        std::size_t size = pin_reading_bytes;
        for (const ReplyShape shape : flight.shapes) size += encoder_.reply_size(shape);
        Bytes reply(size);
        try {
            read(reply, flight.time);
        } catch (const TransferLost&) {
            resynchronise();
            throw;
        }
        Bytes bytes;
        bytes.reserve(size);
        ByteView left = reply;
        for (const ReplyShape shape : flight.shapes) {
            encoder_.decode(shape, left.first(encoder_.reply_size(shape)), bytes);
            left = left.subspan(encoder_.reply_size(shape));
        }
        // An empty socket reads as all ones, or as all zeros.
        heard_chip_ = heard_chip_ ||
                      std::ranges::any_of(bytes, [](std::uint8_t byte) { return byte != 0xFF && byte != 0; });
        return bytes;
    }

    Hertz set_clock(Hertz rate) override { return set_clocking({rate}); }
    Hertz set_clocking(Clocking clocking) override {
        clocking.rate = std::min(clocking.rate, max_clock_);
        return encoder_.set_clock(clocking);
    }
    void limit_command_clock(Hertz rate) override { encoder_.limit_command_clock(rate); }

    Gpio* gpio() override { return this; }
    void set_pin(std::string_view name, bool high) override {
        encoder_.set_level(spare_pin(name), high);
        settle();
    }
    bool read_pin(std::string_view name) override {
        const PinMask pin = spare_pin(name);
        return (settle({}, pin) & pin) != 0;
    }
    std::vector<LineLevel> read_lines() override {
        const Pins& pins = encoder_.pins();
        const PinMask levels = settle();
        std::vector<LineLevel> lines;
        const auto add = [&](std::string_view name, PinMask pin) {
            // A buffer hides the lines that pass through it.
            if (pin == 0 || (buffered_ && pin != miso_pin)) return;
            lines.push_back({name, pin_name(pin), (levels & pin) != 0, (encoder_.direction() & pin) != 0,
                             (encoder_.value() & pin) != 0});
        };
        add("SCK", sck_pin);
        add("MOSI", mosi_pin);
        add("MISO", miso_pin);
        add("CS", pins.cs);
        add("IO2", pins.io2);
        add("IO3", pins.io3);
        add("RESET", pins.reset);
        add("DONE", pins.done);
        return lines;
    }
    void float_bus() override {
        encoder_.float_bus();
        floating_ = true;
        settle();
    }
    void sleep(Duration time) override { pipe_->sleep(time); }

    void set_select_and_reset(bool selected, bool in_reset) override {
        sent_any_ = true;
        asked_for_id_ = false;  // Whatever the flash does, a serial port would now drive the FPGA's pins.
        if (in_reset && !encoder_.holds_reset()) reset_target();
        if (std::exchange(floating_, false)) take_bus();
        // CS settles first, since the FPGA looks at it as RESET rises.
        encoder_.take_bus(selected);
        encoder_.hold_reset(in_reset);
        encoder_.take_bus(selected);
        settle();
    }
    void send_bytes(ByteView bytes) override {
        encoder_.add_bytes(bytes);
        pipe_->write(encoder_.finish());
        in_flight_.push_back({.time = encoder_.duration({.out = Bytes(bytes.size())})});
        collect();
    }

    std::optional<bool> close() override {
        release();
        const std::optional<bool> done = wait_for_done();
        give_channel_up();
        return done;
    }

private:
    struct InFlight {
        std::vector<ReplyShape> shapes;
        Duration time{};
        bool lost = false;
    };

    void list_clocks() {
        facts_.clocks = {encoder_.set_clock({max_clock_})};
        for (const Hertz rate : {15 * MHz, 10 * MHz, 6 * MHz, 3 * MHz, 1 * MHz, 500 * kHz, 100 * kHz}) {
            if (rate < facts_.clocks.front()) facts_.clocks.push_back(rate);
        }
        for (const Clocking clocking : other_clockings) {
            if (clocking.pulse_rate() <= max_clock_) facts_.other_clockings.push_back(clocking);
        }
    }

    [[nodiscard]] PinMask spare_pin(std::string_view name) const {
        require_pins_on(channel_, name);
        if (const PinMask pin = parse_spare_pin(name); (pin & spare_) != 0) return pin;
        throw Error(
            Failure::usage, fmt::format("{} has no pin {} to spare", facts_.name, name),
            phrase("use one that it has, and that {} and the board's profile leave free", Setting::pins));
    }

    // With the bus floating, since the target may be driving it.
    void reset_target() {
        encoder_.hold_reset(true);
        encoder_.drive(encoder_.value() & ~encoder_.pins().reset,
                       (encoder_.direction() & ~bus_pins()) | encoder_.pins().reset);
        floating_ = true;
        settle(reset_settling);
    }

    [[nodiscard]] PinMask bus_pins() const {
        const Pins& pins = encoder_.pins();
        return sck_pin | mosi_pin | pins.cs | pins.io2 | pins.io3;
    }

    void take_bus() {
        // The buffer opens last, on settled levels.
        if (const Pins& pins = encoder_.pins(); pins.enable != 0) {
            const PinMask high = pins.cs | pins.enable | pins.high;
            encoder_.drive(high, high | sck_pin | mosi_pin | pins.low | pins.reset);
        }
        encoder_.idle();
        settle();
    }

    // An engine that has only just entered MPSSE mode may miss the first try.
    void synchronise() {
        const Bytes echo{mpsse::bad_command_reply, mpsse::not_a_command};
        for (int attempt = 0; attempt < 3; ++attempt) {
            if (attempt != 0) {
                pipe_->restart();
                pipe_->sleep(50ms);
            }
            try {
                Bytes reply(echo.size());
                pipe_->write({mpsse::not_a_command, mpsse::send_now});
                pipe_->read(reply, sync_patience);
                if (reply == echo) return;
            } catch (const Error&) {
                // Silence is retried; a lost adapter fails in restart().
            }
        }
        throw Error(Failure::adapter, fmt::format("{} does not answer in MPSSE mode", facts_.name),
                    "unplug it and plug it in again, without a hub if you can");
    }

    // `work` is how long the commands before this reply take.
    void read(std::span<std::uint8_t> reply, Duration work) {
        try {
            pipe_->read(reply, 2 * work + usb_margin);
        } catch (const Error&) {
            if (!unanswered_work_) unanswered_work_ = work;
            throw;
        }
    }

    // After a failed read. A restart would float the pins, and so let the target out of reset.
    void resynchronise() {
        Duration work = unanswered_work_.value_or(Duration{});
        for (InFlight& flight : in_flight_) {
            work += flight.time;
            flight.lost = true;
        }
        for (int attempt = 0; attempt < usb_tries; ++attempt) {
            try {
                pipe_->resume();
                encoder_.configure();
                pipe_->write(encoder_.finish());
                skip_old_replies(work);
                unanswered_work_.reset();
                return;
            } catch (const TransferLost&) {
                pipe_->sleep(usb_retry_pause);
            }
        }
        throw usb_transfer_error(LIBUSB_ERROR_IO);
    }

    // The engine echoes bad commands. A random run of them cannot be mistaken for the chip's contents.
    void skip_old_replies(Duration work) {
        std::random_device random;
        Bytes marker;
        Bytes echo;
        for (int n = 0; n < marker_commands; ++n) {
            marker.push_back(random() % 2 == 0 ? mpsse::not_a_command : mpsse::not_a_command_either);
            echo.insert(echo.end(), {mpsse::bad_command_reply, marker.back()});
        }
        marker.push_back(mpsse::send_now);
        pipe_->write(std::move(marker));
        const Duration deadline = now() + 4 * (work + usb_margin);
        Bytes latest(echo.size());
        for (read(latest, work); latest != echo; read(std::span(latest).last(1), work)) {
            if (now() > deadline) throw usb_transfer_error(LIBUSB_ERROR_TIMEOUT);
            std::shift_left(latest.begin(), latest.end(), 1);
        }
    }

    // Runs the pending commands, waits on the host so that SCK stays still, and gives the pins' levels.
    PinMask settle(Duration wait = {}, PinMask wanted = 0) {
        Bytes levels(pin_reading_bytes);
        for (int attempt = 1;; ++attempt) {
            try {
                pipe_->write(encoder_.finish(wanted));
                read(levels, {});
                break;
            } catch (const TransferLost&) {
                if (attempt == usb_tries) throw usb_transfer_error(LIBUSB_ERROR_IO);
                resynchronise();
            }
        }
        if (wait > Duration{}) pipe_->sleep(wait);
        return static_cast<PinMask>(levels[0] | levels[1] << 8);
    }

    std::optional<bool> wait_for_done() {
        const PinMask pin = encoder_.pins().done;
        if (pin == 0) return std::nullopt;
        const Duration start = now();
        bool done = (settle(1ms) & pin) != 0;
        while (!done && now() - start < done_patience) done = (settle(5ms) & pin) != 0;
        return done;
    }

    // With a chip on it, the channel stays in MPSSE mode: as a UART it would drive SCK, MISO and D4.
    void give_channel_up() {
        if (shares_serial_port_ || !sent_any_ || (asked_for_id_ && !heard_chip_))
            pipe_->restore_serial_port();
        pipe_->close();
    }

    void release() {
        if (std::exchange(released_, true)) return;
        while (!in_flight_.empty()) attempt([&] { collect(); });
        if (unanswered_work_) resynchronise();
        encoder_.float_bus();
        encoder_.float_all();
        settle();
    }

    std::unique_ptr<Pipe> pipe_;
    MpsseEncoder encoder_;
    PinMask spare_;
    bool buffered_;
    Hertz max_clock_;
    char channel_;
    bool shares_serial_port_;
    bool sent_any_ = false;
    bool asked_for_id_ = false;
    bool heard_chip_ = false;
    BusFacts facts_;
    std::deque<InFlight> in_flight_;
    std::optional<Duration> unanswered_work_;  // Set from a failed read until the engine is in step again.
    bool floating_ = true;
    bool released_ = false;
};

}  // namespace

std::unique_ptr<Bus> open_mpsse(std::unique_ptr<Pipe> pipe, const MpsseSetup& setup) {
    return std::make_unique<MpsseBus>(std::move(pipe), setup);
}

}  // namespace flashtool
