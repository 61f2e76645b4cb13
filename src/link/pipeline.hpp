// Several batches in flight.
#pragma once

#include "base/attempt.hpp"
#include "bus/bus.hpp"

namespace flashtool {

// Hands each reply to the function that came with its batch.
// Leaving its scope early drains the bus without calling them.
class Pipeline {
public:
    using Handler = std::function<void(ByteView)>;

    explicit Pipeline(Bus& bus) : bus_(bus) {}
    Pipeline(const Pipeline&) = delete;
    Pipeline& operator=(const Pipeline&) = delete;
    ~Pipeline() {
        // A failure of the adapter shows again at its next use.
        for (std::size_t n = 0; n < handlers_.size(); ++n) attempt([&] { bus_.collect(); });
    }

    void submit(const Batch& batch, Handler handler) {
        constexpr std::size_t most_in_flight = 3;
        bus_.send(batch);
        handlers_.push_back(std::move(handler));
        drain(bus_.facts().waits_for_each_answer ? 0 : most_in_flight);
    }

    void drain(std::size_t depth = 0) {
        while (handlers_.size() > depth) {
            const Handler handler = std::move(handlers_.front());
            handlers_.erase(handlers_.begin());
            handler(bus_.collect());
        }
    }

private:
    Bus& bus_;
    std::vector<Handler> handlers_;
};

}  // namespace flashtool
