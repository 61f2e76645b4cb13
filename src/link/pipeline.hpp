// Several batches in flight.
#pragma once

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
    ~Pipeline();

    void submit(const Batch& batch, Handler handler);
    void drain(std::size_t depth = 0);

private:
    Bus& bus_;
    std::vector<Handler> handlers_;
};

}  // namespace flashtool
