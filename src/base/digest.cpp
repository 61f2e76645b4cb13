#include "base/digest.hpp"

#include <fmt/core.h>

#include <xxhash.h>

namespace flashtool {

Xxh3::Xxh3() : state_(XXH3_createState(), [](XXH3_state_t* state) { XXH3_freeState(state); }) {
    if (!state_) throw std::bad_alloc();
    XXH3_64bits_reset(state_.get());
}

void Xxh3::update(ByteView bytes) {
    XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
}

std::string Xxh3::hex() const {
    return fmt::format("{:016x}", XXH3_64bits_digest(state_.get()));
}

std::string xxh3_hex(ByteView bytes) {
    Xxh3 digest;
    digest.update(bytes);
    return digest.hex();
}

std::string xxh3_hex(const Image& image) {
    Xxh3 digest;
    for (const Segment& segment : image) digest.update(segment.data);
    return digest.hex();
}

}  // namespace flashtool
