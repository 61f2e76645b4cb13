#include "adapter/one_lane_bus.hpp"

#include <fmt/format.h>

#include "adapter/byte_phases.hpp"
#include "adapter/usb.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "base/whole_number.hpp"

namespace flashtool {
namespace {

bool is_spread(const Op& op) {
    return op.in != 0 && op.spread > Duration{};
}

}  // namespace

OneLaneBus::OneLaneBus(BusFacts facts, LinkCosts costs, Hertz clock)
    : facts_(std::move(facts)), clock_(clock), costs_(costs) {
    facts_.lanes_hint = phrase("this adapter has one data lane; use {}", SettingUse{Setting::io, "auto"});
    facts_.waits_for_each_answer = true;
}

Duration OneLaneBus::clocked_byte_time() const {
    return Duration(std::chrono::seconds(8)) / clock_;
}

Duration OneLaneBus::duration(const Op& op) const {
    const Duration byte = std::max(costs_.byte, clocked_byte_time());
    return costs_.exchange + (is_spread(op) ? op.spread + op.wait : wire_time(op, byte, byte));
}

bool OneLaneBus::supports(const Op& op) const {
    return std::max({op.opcode_lanes, op.address_lanes, op.data_lanes}) == Lanes::one && byte_phases(op);
}

void OneLaneBus::submit(const Batch& batch) {
    if (fatal_) fatal_->rethrow();
    if (!results_.empty() && std::holds_alternative<TransferLost>(results_.back()))
        return results_.push_back(results_.back());
    for (const Op& op : batch) {
        const std::size_t sent = byte_phases(op).value().narrow.size();
        const bool reads_too_much = op.in > facts_.max_data && !is_spread(op);
        if (!reads_too_much && sent <= facts_.max_send) continue;
        throw Error(Failure::adapter,
                    fmt::format("{} can {} {} in one command, but {:02X}h needs {}", facts_.name,
                                reads_too_much ? "receive" : "send",
                                format_size(reads_too_much ? facts_.max_data : facts_.max_send),
                                op.opcode.value_or(0xFF), format_size(reads_too_much ? op.in : sent)),
                    "use another adapter for this, or firmware with a larger buffer");
    }
    try {
        results_.emplace_back(run_batch(batch));
    } catch (const TransferLost& lost) {
        needs_restart_ = true;
        persist([] {});
        results_.emplace_back(lost);
    } catch (const Error& error) {
        fatal_ = error;
        throw;
    }
}

Bytes OneLaneBus::collect() {
    auto result = std::move(results_.front());
    results_.pop_front();
    if (const auto* lost = std::get_if<TransferLost>(&result)) throw TransferLost(*lost);
    return std::get<Bytes>(std::move(result));
}

Bytes OneLaneBus::run_batch(const Batch& batch) {
    Bytes result;
    std::vector<Exchange> queued;
    std::size_t repeats = 0;  // Of the first byte that those receive.
    const auto flush = [&] {
        if (queued.empty()) return;
        const Bytes received = run_exchanges(std::exchange(queued, {}));
        if (repeats != 0) result.insert(result.end(), std::exchange(repeats, 0), received.front());
        result.insert(result.end(), received.begin(), received.end());
    };
    for (const Op& op : batch) {
        Exchange exchange{byte_phases(op).value().narrow, op.in};
        if (is_spread(op)) {
            // The first reading goes with the commands before it, and the last with those after it.
            exchange.receive = 1;
            if (op.in > 1) queued.push_back(exchange);
            flush();
            repeats = poll_between_readings(op, exchange, result);
        }
        queued.push_back(std::move(exchange));
        if (op.wait > Duration{}) {
            flush();
            sleep(op.wait);
        }
    }
    flush();
    return result;
}

// These adapters clock a long read in bursts, so the host keeps the time. Where the link is too slow for
// every reading, an answer stands for those after it, so that a chip does not seem faster than it is.
// The last answer also stands for a few before it, or a wait that is too long could never be seen to be.
std::size_t OneLaneBus::poll_between_readings(const Op& op, const Exchange& poll, Bytes& result) {
    const Duration start = now();
    const auto due = [&](std::size_t count) { return start + Duration(op.spread * count / op.in); };
    const Duration end = due(op.in);
    const std::size_t before_last = op.in - 1;
    std::size_t count = std::min<std::size_t>(1, before_last);
    round_trip_ -= round_trip_ / 16;  // One slow answer must not end the polling for good.
    for (; count < before_last && std::max(now(), due(count + 1)) + round_trip_ <= end; ++count) {
        sleep(due(count + 1) - now());
        const Duration asked = now();
        for (; count + 1 < before_last && due(count + 2) <= asked; ++count) result.push_back(result.back());
        result.push_back(run_exchanges({&poll, 1}).front());
        round_trip_ = now() - asked;
    }
    for (; count + op.in / 10 < before_last; ++count) result.push_back(result.back());
    sleep(end - now());
    return before_last - count;
}

void OneLaneBus::persist(const std::function<void()>& step) {
    for (int tries = 1; !fatal_; ++tries) {
        try {
            if (needs_restart_) restart();
            needs_restart_ = false;
            return step();
        } catch (const TransferLost& lost) {
            needs_restart_ = true;
            sleep(usb_retry_pause);
            if (tries < usb_tries) continue;
            fatal_.emplace(Failure::adapter, "the adapter stopped working: " + lost.cause(),
                           remedy_ + ", then run the same command again");
        } catch (const Error& error) {
            fatal_ = error;
        }
    }
    fatal_->rethrow();
}

unsigned chosen_chip_select(std::string_view pins, std::string_view adapter, unsigned count) {
    const std::string text = lower(pins);
    if (trim(text).empty()) return 0;
    if (const auto sides = split_text(text, "="); sides.size() == 2 && sides[0] == "cs") {
        const std::string_view digits = sides[1].substr(sides[1].starts_with("cs") ? 2 : 0);
        if (const auto number = whole_number<unsigned>(digits); number && *number < count) return *number;
    }
    throw Error(Failure::usage,
                phrase("{} cannot take {}: it has one data lane and no spare pins, so only its chip select "
                       "can be chosen",
                       adapter, SettingUse{Setting::pins, printable(pins)}),
                phrase("use {} to cs={}, or leave out {}", SettingUse{Setting::pins, "cs=0"},
                       std::to_string(count - 1), Setting::pins));
}

}  // namespace flashtool
