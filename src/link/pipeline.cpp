#include "link/pipeline.hpp"

#include "base/attempt.hpp"

namespace flashtool {

Pipeline::~Pipeline() {
    // A failure of the adapter shows again at its next use.
    for (std::size_t n = 0; n < handlers_.size(); ++n) attempt([&] { bus_.collect(); });
}

void Pipeline::submit(const Batch& batch, Handler handler) {
    constexpr std::size_t most_in_flight = 3;
    bus_.send(batch);
    handlers_.push_back(std::move(handler));
    drain(bus_.facts().waits_for_each_answer ? 0 : most_in_flight);
}

void Pipeline::drain(std::size_t depth) {
    while (handlers_.size() > depth) {
        const Handler handler = std::move(handlers_.front());
        handlers_.erase(handlers_.begin());
        handler(bus_.collect());
    }
}

}  // namespace flashtool
