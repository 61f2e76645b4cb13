#include "base/bytes.hpp"
#include "usb/wch_channel.hpp"

namespace flashtool::emulator {
namespace {

constexpr std::size_t frame_header_bytes = 3;
constexpr std::size_t short_payload = 507;
constexpr std::size_t long_payload = 4093;

class Ch347Channel final : public WchChannel {
public:
    Ch347Channel(sim::Engine& engine, std::uint16_t firmware) : WchChannel(engine), firmware_(firmware) {}

    [[nodiscard]] std::size_t backlog() const override { return 0; }

    void receive(ByteView packet) override {
        if (owes_a_reply() || to_read_ != 0 || (!frames_.empty() && frames_.back()[0] != 0xC1))
            throw sim::violation("a frame is sent before the last reply was read");
        partial_.insert(partial_.end(), packet.begin(), packet.end());
        if (partial_.size() < frame_header_bytes) throw sim::violation("a frame has no length");
        const std::size_t size =
            frame_header_bytes + (little_endian(ByteView(partial_).subspan(1, 2)) & 0x0FFF);
        if (partial_.size() > size) throw sim::violation("two frames share a transfer");
        if (partial_.size() == size) frames_.push_back(std::exchange(partial_, {}));
    }

private:
    [[nodiscard]] bool is_recent() const { return firmware_ >= 0x0341; }

    void answer(std::uint8_t code, const Bytes& payload) {
        next_reply_ = {code};
        append_little_endian(next_reply_, payload.size(), 2);
        next_reply_.insert(next_reply_.end(), payload.begin(), payload.end());
    }

    Bytes shifted(ByteView bytes) {
        if (!configured_) throw sim::violation("SPI comes before the settings");
        Bytes heard;
        heard.reserve(bytes.size());
        for (const std::uint8_t byte : bytes) heard.push_back(spi_.shift(byte));
        return heard;
    }

    bool step() override {
        if (to_read_ != 0) {
            const std::size_t count = std::min(to_read_, short_payload);
            to_read_ -= count;
            answer(0xC3, shifted(Bytes(count, 0xFF)));
            return true;
        }
        if (frames_.empty()) return false;
        const Bytes frame = std::move(frames_.front());
        frames_.pop_front();
        run(frame[0], frame[2] & 0xF0, ByteView(frame).subspan(frame_header_bytes));
        return true;
    }

    void run(std::uint8_t code, unsigned flags, ByteView payload) {
        const bool extended = code == 0xC2 && is_recent();
        if (payload.size() > (extended ? long_payload : short_payload) || (flags != 0 && !extended))
            throw sim::violation("a frame is too long, or has flags that this firmware lacks");
        if (code == 0xC2) {
            if ((flags & 0x80) != 0) spi_.select(true);
            answer(code, shifted(payload));
            if ((flags & 0x40) != 0) spi_.select(false);
        } else if (code == 0xC4) {
            shifted(payload);
            answer(code, {0});
        } else if (code == 0xC3 && payload.size() == 4) {
            to_read_ = little_endian(payload);
        } else if (code == 0xC1 && payload.size() == 10) {
            if (payload[0] != 0) spi_.select(payload[0] == 0x80);
        } else if (code == 0xC0 && payload.size() == 26) {
            if ((payload[6] | payload[8] | payload[14] | payload[21]) != 0)
                throw sim::violation("settings that are not SPI mode 0, top bit first");
            spi_.set_clock(60'000'000 >> payload[12] / 8);
            configured_ = true;
            answer(code, {0});
        } else if (code == 0xCA) {
            Bytes version;
            append_little_endian(version, firmware_, 4);
            answer(code, version);
        } else if (code == 0xE1 && is_recent()) {
            answer(code, {0});
        } else {
            throw sim::violation("an unknown CH347 command");
        }
    }

    std::uint16_t firmware_;
    Bytes partial_;
    std::deque<Bytes> frames_;
    std::size_t to_read_ = 0;
    bool configured_ = false;
};

}  // namespace

std::unique_ptr<Channel> ch347_channel(sim::Engine& engine, std::uint16_t firmware) {
    return std::make_unique<Ch347Channel>(engine, firmware);
}

}  // namespace flashtool::emulator
