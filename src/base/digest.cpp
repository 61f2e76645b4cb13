#include "base/digest.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <xxhash.h>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

std::string sha256_of(const std::vector<ByteView>& pieces) {
    const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> state(EVP_MD_CTX_new(), EVP_MD_CTX_free);
    bool sound = state && EVP_DigestInit_ex(state.get(), EVP_sha256(), nullptr) == 1;
    for (const ByteView piece : pieces)
        sound = sound && EVP_DigestUpdate(state.get(), piece.data(), piece.size()) == 1;
    Bytes digest(32);
    if (sound && EVP_DigestFinal_ex(state.get(), digest.data(), nullptr) == 1)
        return lower(format_hex(digest));
    throw Error(Failure::internal, "libcrypto could not compute SHA-256", "check the OpenSSL configuration");
}

}  // namespace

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

std::string sha256_hex(ByteView bytes) {
    return sha256_of({bytes});
}

std::string sha256_hex(const Image& image) {
    return sha256_of(transformed(image, [](const Segment& segment) { return ByteView(segment.data); }));
}

}  // namespace flashtool
