#include "ops/journal/fingerprint.hpp"

#include <set>

#include "base/bytes.hpp"
#include "base/digest.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

// Closer together near the start, where a small image in a large chip is.
Ranges sample_places(std::uint64_t reach) {
    constexpr std::uint64_t evenly = 24;
    std::set<std::uint64_t> offsets;
    for (std::uint64_t n = 0; n < evenly; ++n) offsets.insert(align_down(reach / evenly * n, sample_bytes));
    for (std::uint64_t offset = 2 * KiB; offset < reach; offset *= 2) offsets.insert(offset);
    offsets.insert(reach - sample_bytes);
    return transformed(offsets, [](std::uint64_t offset) { return Range{offset, sample_bytes}; });
}

Fingerprint samples_at(Chip& chip, const Ranges& places) {
    const Bytes bytes = places.empty() ? Bytes{} : chip.read_samples(places);
    Fingerprint samples;
    for (std::size_t n = 0; n < places.size(); ++n)
        samples.push_back(
            {places[n].offset, xxh3_hex(ByteView(bytes).subspan(n * sample_bytes, sample_bytes))});
    return samples;
}

}  // namespace

Fingerprint take_fingerprint(Chip& chip, const Ranges& touched) {
    const std::uint64_t reach = chip.sample_reach();
    Ranges places = reach != 0 ? sample_places(reach) : Ranges{};
    std::erase_if(places, [&](Range place) { return !within(touched, place).empty(); });
    return samples_at(chip, places);
}

Likeness compare_fingerprint(Chip& chip, const Fingerprint& fingerprint) {
    Ranges places;
    for (const ContentSample& sample : fingerprint) {
        if (!contains({0, chip.sample_reach()}, {sample.offset, sample_bytes})) return Likeness::close;
        places.push_back({sample.offset, sample_bytes});
    }
    const Fingerprint found = samples_at(chip, places);
    const std::string blank = xxh3_hex(Bytes(sample_bytes, erased_byte));
    std::size_t differing = 0;
    std::size_t alike = 0;  // Blank samples are alike on any two chips.
    for (std::size_t n = 0; n < found.size(); ++n) {
        differing += found[n] != fingerprint[n] ? 1 : 0;
        alike += found[n] == fingerprint[n] && found[n].digest != blank ? 1 : 0;
    }
    if (differing == 0) return Likeness::alike;
    return differing <= (alike + 2) / 3 ? Likeness::close : Likeness::different;
}

}  // namespace flashtool
