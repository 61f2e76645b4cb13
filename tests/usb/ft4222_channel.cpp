#include <array>

#include "base/bytes.hpp"
#include "base/units.hpp"
#include "usb/channel.hpp"
#include "usb/multi_lane.hpp"

namespace flashtool::emulator {
namespace {

constexpr std::uint8_t reset_request = 0x00;
constexpr std::uint16_t flush_input = 2;
constexpr std::uint8_t abandon_setting = 0x49;
constexpr std::uint8_t get_request = 0x20;
constexpr std::uint8_t change_setting = 0x21;
constexpr std::uint8_t system_clock_setting = 0x04;
constexpr std::uint8_t lanes_setting = 0x42;
constexpr std::uint8_t divider_setting = 0x44;
constexpr std::array<Hertz, 4> system_rates{60 * MHz, 24 * MHz, 48 * MHz, 80 * MHz};
constexpr double top_bit_rate = 53.8e6;
constexpr std::size_t header_bytes = 5;

class Ft4222Channel final : public Channel {
public:
    Ft4222Channel(sim::Engine& engine, std::string_view flaw)
        : engine_(engine),
          wires_(engine.wires()),
          old_firmware_(flaw == "old-firmware"),
          cannot_queue_(flaw == "no-queue") {
        deselect();
    }

    void control(std::uint8_t request, std::uint16_t value, std::span<std::uint8_t> data) override {
        std::ranges::fill(data, 0);
        if (request == reset_request && value == flush_input) engine_.replies.clear();
        if (request == get_request && value == 0 && data.size() >= 3)
            std::ranges::copy(Bytes{0x42, 0x22, old_firmware_ ? std::uint8_t{2} : std::uint8_t{4}},
                              data.begin());
        if (request != change_setting) return;
        if (value == abandon_setting) {
            input_.clear();
            return deselect();
        }
        if (selected_ || !input_.empty()) throw sim::violation("a setting changes during a transfer");
        settings_.at(value & 0xFF) = value >> 8;
        wires_.set_clock(rate());
    }

    [[nodiscard]] std::size_t backlog() const override { return input_.size(); }

    void receive(ByteView packet) override {
        if (old_firmware_ && lanes() != 1 && packet.size() > 256)
            throw sim::violation("a multi-lane write is too long");
        // The end of one operation is forgotten if the next arrives before it has run.
        while (cannot_queue_ && !packet.empty() && !input_.empty() && !input_.back()) input_.pop_back();
        input_.insert(input_.end(), packet.begin(), packet.end());
        if (packet.empty()) input_.emplace_back();
    }

    bool work(Duration until, std::size_t most_replies) override {
        while (engine_.now < until && engine_.replies.size() < most_replies &&
               (lanes() == 1 ? narrow_step() : wide_step())) {
        }
        return engine_.now >= until;
    }

private:
    [[nodiscard]] unsigned lanes() const { return std::max<unsigned>(1, settings_[lanes_setting]); }
    [[nodiscard]] Hertz rate() const {
        return system_rates.at(settings_[system_clock_setting]) >> settings_[divider_setting];
    }

    std::uint8_t take() {
        const std::uint8_t byte = input_.front().value_or(0);
        input_.pop_front();
        return byte;
    }

    void spend_byte(unsigned width) {
        engine_.now += Duration(std::llround(8e9 / std::min(top_bit_rate, 1.0 * rate() * width)));
    }

    void select() {
        if (!std::exchange(selected_, true)) master_.select();
    }

    void deselect() {
        master_.deselect();
        selected_ = false;
        engine_.send_now = true;
    }

    bool narrow_step() {
        if (input_.empty()) return false;
        if (!input_.front()) {
            input_.pop_front();
            deselect();
            return true;
        }
        select();
        engine_.replies.push_back(wires_.exchange(take(), 8, true));
        spend_byte(1);
        return true;
    }

    bool wide_step() {
        if (!selected_) {
            if (input_.size() < header_bytes) return false;
            std::array<std::uint8_t, header_bytes> header{};
            std::ranges::generate(header, [&] { return take(); });
            narrow_left_ = header[0] & 0x0F;
            wide_left_ = big_endian(ByteView(header).subspan(1, 2));
            reads_left_ = big_endian(ByteView(header).subspan(3, 2));
            select();
        } else if (narrow_left_ + wide_left_ != 0) {
            if (input_.empty()) return false;
            const unsigned width = narrow_left_ != 0 ? 1 : lanes();
            master_.send(take(), width);
            spend_byte(width);
            --(narrow_left_ != 0 ? narrow_left_ : wide_left_);
        } else if (reads_left_ != 0) {
            engine_.replies.push_back(master_.receive(lanes()));
            spend_byte(lanes());
            --reads_left_;
        } else {
            deselect();
        }
        return true;
    }

    sim::Engine& engine_;
    sim::Wires& wires_;
    MultiLaneMaster master_{wires_};
    bool old_firmware_;
    bool cannot_queue_;
    std::array<std::uint8_t, 256> settings_{};
    std::deque<std::optional<std::uint8_t>> input_;  // An empty entry is a zero-length packet.
    bool selected_ = false;
    std::size_t narrow_left_ = 0;
    std::size_t wide_left_ = 0;
    std::size_t reads_left_ = 0;
};

}  // namespace

std::unique_ptr<Channel> ft4222_channel(sim::Engine& engine, std::string_view flaw) {
    return std::make_unique<Ft4222Channel>(engine, flaw);
}

}  // namespace flashtool::emulator
