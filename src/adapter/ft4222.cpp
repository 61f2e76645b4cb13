// The FT4222H as a bus. Its protocol is known from flashprog's driver, which came from USB traces.
#include <array>
#include <deque>
#include <thread>

#include "adapter/byte_phases.hpp"
#include "adapter/ft4222_port.hpp"
#include "adapter/kinds.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

using Parameter = Ft4222Port::Parameter;

constexpr std::array<Hertz, 4> system_clocks{60 * MHz, 24 * MHz, 48 * MHz, 80 * MHz};
constexpr unsigned spi_master = 3;
constexpr Duration bulk_patience = 3s;
constexpr Duration fastest_byte = 149ns;  // USB limits the part to 53.8 Mbit/s.
constexpr std::size_t most_narrow_bytes = 15;
constexpr std::uint8_t write_enable_opcode = 0x06;

constexpr std::size_t id_bytes = 3;
constexpr std::size_t queueing_trials = 96;
constexpr Duration most_overhead = 100us;  // More is a busy host's doing.
// Older firmware takes a multi-lane request only in pieces, as ufprog's driver sends it.
constexpr unsigned first_firmware_with_long_writes = 3;
constexpr std::size_t longest_write_of_old_firmware = 256;

class Ft4222Bus final : public Bus {
public:
    Ft4222Bus(const UsbDevice& device, bool quad_declared, Hertz max_clock)
        : facts_{.name = "FT4222H",
                 .socket = device.port,
                 .clocks = {40 * MHz, 30 * MHz, 20 * MHz, 15 * MHz, 10 * MHz, 6 * MHz, 3 * MHz, 1 * MHz,
                            500 * kHz},
                 .lanes = Lanes::four,
                 .quad_declared = quad_declared,
                 .max_data = 32 * KiB,
                 .slow_lane_change = true},
          port_(device),
          max_clock_(max_clock),
          longest_wide_write_(port_.firmware_version() < first_firmware_with_long_writes
                                  ? longest_write_of_old_firmware
                                  : SIZE_MAX) {
        facts_.cannot_float = true;
        std::erase_if(facts_.clocks, [&](Hertz rate) { return rate > max_clock; });
        if (facts_.clocks.empty()) facts_.clocks = {max_clock};
        port_.set(Parameter::system_clock, 0);
        port_.set(Parameter::abandon, 0);
        set_lanes(Lanes::one);
        port_.set(Parameter::divider, 6);
        port_.set(Parameter::idle_level, 0);
        port_.set(Parameter::sampling_edge, 0);
        port_.set(Parameter::cs_polarity, 0);
        port_.set(Parameter::cs_mask, 1);
        port_.set(Parameter::function, spi_master);
    }

    [[nodiscard]] const BusFacts& facts() const override { return facts_; }
    [[nodiscard]] bool supports(const Op& op) const override {
        const auto phases = byte_phases(op);
        return phases && (lanes_of(op) == Lanes::one || phases->narrow.size() <= most_narrow_bytes);
    }
    [[nodiscard]] Duration duration(const Op& op) const override {
        return overhead_ + wire_time(op, byte_time(Lanes::one), byte_time(lanes_of(op)));
    }

    void submit(const Batch& batch) override {
        // Nothing runs until the caller has heard of every batch that was lost.
        results_.push_back(results_.empty() || results_.back() ? std::optional(Bytes{}) : std::nullopt);
        std::optional<Bytes>& slot = results_.back();
        if (!slot) return;
        Bytes& result = *slot;
        survive_loss([&] {
            for (const Op& op : batch) {
                if (lanes_of(op) != lanes_) {
                    finish_all();
                    set_lanes(lanes_of(op));
                }
                send(op, result);
                if (queueing_ != Queueing::works) finish_all();
                // The part cannot wait by itself.
                if (op.wait > Duration{}) {
                    finish_all();
                    std::this_thread::sleep_for(op.wait);
                }
            }
            if (queueing_ == Queueing::untried && !batch.empty()) try_queueing(batch.back(), result);
        });
    }

    Bytes collect() override {
        survive_loss([&] {
            const std::optional<Bytes>& oldest = results_.front();
            if (!oldest) return;
            while (!replies_.empty() && replies_.front().result == &*oldest) receive();
            if (replies_.empty()) finish_all();
        });
        std::optional<Bytes> bytes = std::move(results_.front());
        results_.pop_front();
        if (!bytes) throw TransferLost("a USB transfer failed");
        return std::move(*bytes);
    }

    Hertz set_clock(Hertz rate) override {
        survive_loss([&] { finish_all(); });
        rate = std::min(rate, max_clock_);
        std::pair<unsigned, unsigned> best{1, 9};
        const auto rate_of = [](std::pair<unsigned, unsigned> choice) {
            return system_clocks.at(choice.first) >> choice.second;
        };
        for (unsigned system = 0; system < system_clocks.size(); ++system) {
            for (unsigned divider = 1; divider <= 9; ++divider) {
                if (rate_of({system, divider}) <= rate && rate_of({system, divider}) > rate_of(best))
                    best = {system, divider};
            }
        }
        port_.set(Parameter::system_clock, best.first);
        port_.set(Parameter::divider, best.second);
        return clock_ = rate_of(best);
    }

    // No known request floats the pins.
    std::optional<bool> close() override {
        survive_loss([&] { finish_all(); });
        return std::nullopt;
    }

private:
    enum class Queueing : std::uint8_t { untried, works, fails };

    struct Reply {
        Bytes* result;
        std::size_t skip, readings, keep;
        Duration time;
    };

    static Lanes lanes_of(const Op& op) { return std::max(op.opcode_lanes, op.data_lanes); }
    [[nodiscard]] Duration byte_time(Lanes lanes) const {
        return std::max(fastest_byte, Duration(8s) / width(lanes) / clock_);
    }
    BulkStream& stream() { return port_.stream(); }

    void set_lanes(Lanes lanes) {
        port_.set(Parameter::lanes, width(lanes));
        port_.set(Parameter::reset, 1);
        lanes_ = lanes;
    }

    void survive_loss(const std::function<void()>& action) {
        try {
            action();
        } catch (const TransferLost&) {
            std::ranges::fill(results_, std::nullopt);
            recover();
        }
    }

    // What the part has already taken runs to its end first, so that no register write is cut short.
    void recover() {
        Duration work = usb_retry_pause;
        for (const Reply& reply : replies_) work += reply.time;
        replies_.clear();
        for (int attempt = 0; attempt < usb_tries; ++attempt) {
            try {
                stream().resume();
                stream().discard_for(std::exchange(work, usb_retry_pause) +
                                     2 * std::exchange(unconfirmed_, {}));
                port_.set(Parameter::abandon, 0);
                port_.flush();
                set_lanes(lanes_);
                stream().discard_for(usb_retry_pause);
                return;
            } catch (const TransferLost&) {
                std::this_thread::sleep_for(usb_retry_pause);
            }
        }
        throw usb_transfer_error(LIBUSB_ERROR_IO);
    }

    // No other known driver queues operations, so they go one at a time until `last`, which has just run,
    // reads an ID. Readings of it that are queued behind each other must then give the same.
    // They also show what an operation costs beside its time on the wire, which is not published.
    void try_queueing(const Op& last, ByteView result) {
        if (last.opcode != read_id_opcode || last.in < id_bytes || lanes_of(last) != Lanes::one) return;
        const ByteView id = result.last(last.in).first(id_bytes);
        if (id[0] == id[1] && id[1] == id[2]) return;
        trial_readings_.assign(queueing_trials, {});
        Duration expected_end = now();
        for (std::size_t n = 0; n < queueing_trials; ++n) {
            // A long one lets the queue build up. Their lengths differ, since many chips repeat their ID.
            const Op reading{.opcode = read_id_opcode, .in = n == 0 ? 64 : id_bytes + n % 3};
            send(reading, trial_readings_[n]);
            expected_end += duration(reading);
        }
        const auto gives_id = [&](const Bytes& reading) {
            return std::ranges::equal(ByteView(reading).first(id_bytes), id);
        };
        bool works = false;
        try {
            finish_all();
            works = std::ranges::all_of(trial_readings_, gives_id);
        } catch (const TransferLost&) {
            throw;
        } catch (const Error&) {
            // Silence is one way for it to fail. An adapter that is gone fails again below.
        }
        queueing_ = works ? Queueing::works : Queueing::fails;
        overhead_ =
            std::clamp((now() - expected_end) / std::ssize(trial_readings_), Duration{}, most_overhead);
        if (works) return;
        overhead_ = most_overhead;
        recover();
    }

    // Waiting for each transfer to arrive would be slow, so some follow a transfer that may yet fail:
    // - If a read or a write enable is lost, or joins the next operation, the chip at worst ignores that one.
    // - Those two may follow a page program, whose end is sent twice so that they cannot join it.
    // Nothing else follows a change to the chip until that has arrived.
    void send(const Op& op, Bytes& result) {
        const bool harmless = op.out.empty() && (op.in != 0 || op.opcode == write_enable_opcode);
        const bool page = lanes_ == Lanes::one && op.address_bytes != 0 && !op.out.empty();
        const std::uint64_t after = harmless ? before_reads_ : before_changes_;
        if (lanes_ == Lanes::one) {
            send_narrow(op, result, after);
        } else {
            send_wide(op, result, after);
        }
        if (page) stream().write({}, after);
        if (!harmless) before_changes_ = stream().writes();
        if (!harmless && !page) before_reads_ = stream().writes();
    }

    // Full duplex, with CS low until an empty packet.
    void send_narrow(const Op& op, Bytes& result, std::uint64_t after) {
        Bytes bytes = byte_phases(op).value().narrow;
        const std::size_t readings = spread_bytes(op, byte_time(Lanes::one));
        replies_.push_back({&result, bytes.size(), readings, op.in, duration(op)});
        bytes.insert(bytes.end(), readings, 0xFF);
        stream().write(std::move(bytes), after);
        stream().write({}, after);
    }

    void send_wide(const Op& op, Bytes& result, std::uint64_t after) {
        const BytePhases phases = byte_phases(op).value();
        const std::size_t reads = phases.skip + op.in;
        Bytes request;
        for (const std::size_t field :
             {0x80 + phases.narrow.size(), phases.wide.size() >> 8, phases.wide.size(), reads >> 8, reads}) {
            request.push_back(static_cast<std::uint8_t>(field));
        }
        request.insert(request.end(), phases.narrow.begin(), phases.narrow.end());
        request.insert(request.end(), phases.wide.begin(), phases.wide.end());
        for (ByteView left = request; !left.empty(); after = stream().writes()) {
            const ByteView piece = left.first(std::min(left.size(), longest_wide_write_));
            stream().write(Bytes(piece.begin(), piece.end()), after);
            left = left.subspan(piece.size());
        }
        replies_.push_back({&result, phases.skip, op.in, op.in, duration(op)});
        unconfirmed_ = op.in == 0 ? unconfirmed_ + duration(op) : Duration{};
    }

    void receive() {
        const Reply reply = replies_.front();
        Bytes bytes(reply.skip + reply.readings);
        stream().read(bytes, bulk_patience);
        replies_.pop_front();
        decimate(ByteView(bytes).subspan(reply.skip), reply.keep, *reply.result);
    }

    // A wide write has no reply, so it gets twice its time on the wire before a setting may cut it short.
    void finish_all() {
        while (!replies_.empty()) receive();
        stream().flush(bulk_patience);
        if (unconfirmed_ > Duration{}) std::this_thread::sleep_for(2 * std::exchange(unconfirmed_, {}));
    }

    BusFacts facts_;
    Ft4222Port port_;
    Hertz max_clock_;
    std::size_t longest_wide_write_;
    Queueing queueing_ = Queueing::untried;
    std::vector<Bytes> trial_readings_;
    Duration overhead_{};  // Of each operation.
    Hertz clock_ = system_clocks[0] >> 6;
    Lanes lanes_ = Lanes::one;
    // How many writes must have arrived before the next operation of each kind is sent.
    std::uint64_t before_reads_ = 0;
    std::uint64_t before_changes_ = 0;
    std::deque<std::optional<Bytes>> results_;  // Of the batches in flight; empty for one that was lost.
    std::deque<Reply> replies_;
    Duration unconfirmed_{};
};

}  // namespace

std::optional<UsbModel> ft4222_model(const UsbDevice& device) {
    return device.id == "0403:601C" ? std::optional(UsbModel{"FT4222H", "A"}) : std::nullopt;
}

std::unique_ptr<Bus> open_ft4222(const UsbDevice& device, char /*channel*/, const Profile& profile,
                                 const AdapterOptions& options) {
    return std::make_unique<Ft4222Bus>(device, declares_quad(options.pins, "the FT4222H"), profile.max_clock);
}

}  // namespace flashtool
