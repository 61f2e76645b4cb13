#include "bus/trace.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <deque>

#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {

// Written as it goes, so that it is there after a failure or a kill.
class TraceFile {
public:
    explicit TraceFile(std::filesystem::path path)
        : path_(std::move(path)),
          file_(open_for_trace(path_)),
          format_(equal_ignoring_case(path_.extension().string(), ".vcd") ? vcd_trace_format()
                                                                          : text_trace_format()),
          text_(format_->header()) {
        if (!file_) throw file_error("write", path_);
        flush();
    }

    void add(const Transaction& transaction) { format_->add(transaction, text_); }

    void flush() {
        constexpr std::uint64_t largest_trace = 256 * MiB;
        if ((size_ += text_.size()) > largest_trace)
            throw Error(Failure::usage, "it has reached " + format_size(largest_trace),
                        "trace a shorter range");
        write_all(file_.get(), as_bytes(std::exchange(text_, {})), path_);
    }

private:
    static int open_for_trace(const std::filesystem::path& path) {
        const auto descriptor = descriptor_behind(path);
        return descriptor ? dup(*descriptor)
                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    }

    std::filesystem::path path_;
    Descriptor file_;
    std::unique_ptr<TraceFormat> format_;
    std::string text_;
    std::uint64_t size_ = 0;
};

namespace {

// Only IDs and status registers come without an address; SST's ADh goes on from an earlier one.
bool carries_contents(const Op& op) {
    return op.address_bytes != 0 || op.opcode == 0xAD;
}

class TracedBus final : public Bus {
public:
    TracedBus(std::unique_ptr<Bus> bus, std::shared_ptr<TraceFile> file, bool hide_contents,
              const Monitor& monitor)
        : bus_(std::move(bus)), file_(std::move(file)), hide_contents_(hide_contents), monitor_(monitor) {}

    [[nodiscard]] const BusFacts& facts() const override { return bus_->facts(); }
    [[nodiscard]] bool supports(const Op& op) const override { return bus_->supports(op); }
    [[nodiscard]] Duration duration(const Op& op) const override { return bus_->duration(op); }
    [[nodiscard]] Duration now() const override { return bus_->now(); }
    Hertz set_clock(Hertz rate) override { return clock_ = bus_->set_clock(rate); }
    Hertz set_clocking(Clocking clocking) override { return clock_ = bus_->set_clocking(clocking); }
    void limit_command_clock(Hertz rate) override { bus_->limit_command_clock(rate); }
    void allow_queueing() override { bus_->allow_queueing(); }
    void sleep(Duration time) override { bus_->sleep(time); }
    Gpio* gpio() override { return bus_->gpio(); }
    std::optional<bool> close() override { return bus_->close(); }

    void submit(const Batch& batch) override {
        const Duration time = now() - start_;
        bus_->submit(batch);
        if (file_) in_flight_.push_back({time, batch});
    }

    Bytes collect() override {
        if (!file_) return bus_->collect();
        const Sent sent = std::move(in_flight_.front());
        in_flight_.pop_front();
        Bytes reply = bus_->collect();
        try {
            record(sent, reply);
        } catch (const Error& error) {
            file_.reset();
            monitor_.warning("the trace ends here: " + error.cause());
        }
        return reply;
    }

private:
    struct Sent {
        Duration time;
        Batch batch;
    };

    void record(const Sent& sent, ByteView reply) {
        time_ = std::max(time_, sent.time);
        for (const Op& op : sent.batch) {
            file_->add({time_, clock_, op, reply.first(op.in), hide_contents_ && carries_contents(op)});
            reply = reply.subspan(op.in);
            time_ += duration(op);
        }
        file_->flush();
    }

    std::unique_ptr<Bus> bus_;
    std::shared_ptr<TraceFile> file_;  // Null once the trace has ended.
    bool hide_contents_;
    const Monitor& monitor_;
    Duration start_ = bus_->now();
    Duration time_{};
    Hertz clock_ = 1 * MHz;
    std::deque<Sent> in_flight_;
};

}  // namespace

std::shared_ptr<TraceFile> open_trace(const std::filesystem::path& path) {
    return std::make_shared<TraceFile>(path);
}

std::unique_ptr<Bus> with_trace(std::unique_ptr<Bus> bus, std::shared_ptr<TraceFile> file, bool hide_contents,
                                const Monitor& monitor) {
    return std::make_unique<TracedBus>(std::move(bus), std::move(file), hide_contents, monitor);
}

}  // namespace flashtool
