// Digests, in lower-case hex as `xxhsum -H3` and `sha256sum` print them.
#pragma once

#include <memory>
#include <string>

#include "flashtool/types.hpp"

struct XXH3_state_s;

namespace flashtool {

class Xxh3 {
public:
    Xxh3();
    void update(ByteView bytes);
    [[nodiscard]] std::string hex() const;

private:
    std::unique_ptr<XXH3_state_s, void (*)(XXH3_state_s*)> state_;
};

std::string xxh3_hex(ByteView bytes);
std::string sha256_hex(ByteView bytes);

// An image's digest covers its segments' bytes in address order, without the gaps.
std::string xxh3_hex(const Image& image);
std::string sha256_hex(const Image& image);

}  // namespace flashtool
