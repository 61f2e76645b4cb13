#include "adapter/bulk_stream.hpp"

#include <algorithm>

#include "base/units.hpp"
#include "bus/bus.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t queued_reads = 16;
constexpr std::size_t read_buffer_bytes = 16384;
constexpr std::size_t status_bytes = 2;  // At the start of every packet.
constexpr Duration event_slice = 50ms;

}  // namespace

BulkStream::BulkStream(libusb_context* context, libusb_device_handle* handle, Endpoints endpoints)
    : context_(context), handle_(handle), endpoints_(endpoints) {
    start_reads();
}

BulkStream::~BulkStream() {
    cancel_all();
}

void BulkStream::resume() {
    cancel_all();
    received_.clear();
    taken_ = 0;
    // A failed transfer can leave the two ends' data toggles apart, and the next packet would then be
    // ignored.
    error_ = libusb_clear_halt(handle_, endpoints_.out);
    if (error_ == 0) error_ = libusb_clear_halt(handle_, endpoints_.in);
    if (error_ != 0 && error_ != LIBUSB_ERROR_NO_DEVICE) error_ = LIBUSB_ERROR_IO;
    start_reads();
}

void BulkStream::start_reads() {
    for (std::size_t n = 0; n < queued_reads; ++n) start(endpoints_.in, Bytes(read_buffer_bytes));
}

void BulkStream::start_writes() {
    while (!held_.empty() && held_.front().after <= finished_writes_) {
        start(endpoints_.out, std::move(held_.front().bytes));
        held_.pop_front();
    }
}

void BulkStream::cancel_all() {
    error_ = LIBUSB_ERROR_INTERRUPTED;
    held_.clear();
    // The newest first, so that none moves up into the place of a cancelled one.
    std::for_each(transfers_.rbegin(), transfers_.rend(),
                  [](const Transfer& each) { libusb_cancel_transfer(each.usb.get()); });
    for (int slices = 0; !transfers_.empty() && slices < 1000; ++slices) handle_events(event_slice);
    // The kernel may yet write into a transfer that it has not given back, so that one is leaked.
    for (Transfer& transfer : transfers_) {
        transfer.usb.release()->callback = [](libusb_transfer*) {};
        static_cast<void>(std::make_unique<Bytes>(std::move(transfer.buffer)).release());
    }
    transfers_.clear();
    finished_writes_ = writes_;
}

void BulkStream::start(std::uint8_t endpoint, Bytes buffer) {
    if (error_ != 0) return;
    Transfer& transfer = transfers_.emplace_back(
        Transfer{this, {libusb_alloc_transfer(0), libusb_free_transfer}, std::move(buffer)});
    transfer.place = std::prev(transfers_.end());
    error_ = LIBUSB_ERROR_NO_MEM;
    if (transfer.usb) {
        const auto callback = [](libusb_transfer* usb) {
            auto& done = *static_cast<Transfer*>(usb->user_data);
            done.stream->finished(done);
        };
        libusb_fill_bulk_transfer(transfer.usb.get(), handle_, endpoint, transfer.buffer.data(),
                                  static_cast<int>(transfer.buffer.size()), callback, &transfer, 0);
        error_ = libusb_submit_transfer(transfer.usb.get());
    }
    if (error_ != 0) transfers_.pop_back();
}

void BulkStream::finished(Transfer& transfer) {
    libusb_transfer& usb = *transfer.usb;
    if (usb.status != LIBUSB_TRANSFER_COMPLETED && error_ == 0) {
        error_ = usb.status == LIBUSB_TRANSFER_NO_DEVICE ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_ERROR_IO;
    }
    if (usb.endpoint == endpoints_.out) {
        ++finished_writes_;
        start_writes();
    } else if (error_ == 0) {
        const ByteView all = ByteView(transfer.buffer).first(usb.actual_length);
        for (std::size_t at = 0; at + status_bytes < all.size(); at += endpoints_.packet_bytes) {
            const ByteView packet =
                all.subspan(at, std::min(endpoints_.packet_bytes, all.size() - at)).subspan(status_bytes);
            received_.insert(received_.end(), packet.begin(), packet.end());
        }
        error_ = libusb_submit_transfer(&usb);
        if (error_ == 0) return;
    }
    transfers_.erase(transfer.place);
}

void BulkStream::handle_events(Duration patience) {
    timeval slice{0, static_cast<suseconds_t>(patience / 1us)};
    const int result = libusb_handle_events_timeout_completed(context_, &slice, nullptr);
    if (result != 0 && result != LIBUSB_ERROR_INTERRUPTED && error_ == 0) error_ = result;
}

void BulkStream::wait_until(const std::function<bool()>& condition, Duration patience) {
    for (Duration silence{}; !condition();) {
        if (error_ == 0 && silence > patience) error_ = LIBUSB_ERROR_TIMEOUT;
        if (is_usb_glitch(error_)) throw TransferLost("a USB transfer failed");
        if (error_ != 0) throw usb_transfer_error(error_);
        const Duration start = steady_now();
        const std::size_t before = received_.size();
        handle_events(event_slice);
        // Time in which the process was stopped is not the adapter's fault.
        silence = received_.size() != before ? Duration{}
                                             : silence + std::min(steady_now() - start, 2 * event_slice);
    }
}

void BulkStream::write(Bytes bytes, std::optional<std::uint64_t> after) {
    if (error_ != 0) return;
    held_.push_back({std::move(bytes), after.value_or(writes_)});
    ++writes_;
    start_writes();
    // The write before it may have arrived long ago.
    if (held_.size() == 1) handle_events({});
}

void BulkStream::read(std::span<std::uint8_t> bytes, Duration patience) {
    wait_until([&] { return received_.size() - taken_ >= bytes.size(); }, patience);
    std::copy_n(received_.data() + taken_, bytes.size(), bytes.begin());
    taken_ += bytes.size();
    if (2 * taken_ < received_.size()) return;
    received_.erase(received_.begin(),
                    received_.begin() + static_cast<std::ptrdiff_t>(std::exchange(taken_, 0)));
}

void BulkStream::discard_for(Duration time) {
    const Duration end = steady_now() + time;
    wait_until([&] { return error_ == 0 && steady_now() >= end; }, Duration::max());
    received_.clear();
    taken_ = 0;
}

void BulkStream::flush(Duration patience) {
    wait_until([&] { return finished_writes_ == writes_ && error_ == 0; }, patience);
}

}  // namespace flashtool
