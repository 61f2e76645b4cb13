// Format 1, little-endian: the magic line; the version (8 bytes); JEDEC ID, unique ID, part, socket and
// block locks, each as an 8-byte length and bytes; time, status mask, status value, volatile flag and
// segment count (8 bytes each); each segment as offset, length and bytes; then the XXH3 of all that, in hex.
// Format 2 adds a second count and list of segments, for OTP. Format 3 adds the address mode (0 for none, 3
// or 4), the bank (256 for none), and the fingerprint: a count, and each sample as an offset and a field.
// Format 4 adds the chip select, as a field.
#include "ops/journal/record.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/bytes.hpp"
#include "base/digest.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr std::string_view journal_magic = "flashtool journal\n";
constexpr std::uint64_t newest_journal_version = 4;
constexpr std::uint64_t no_bank = 256;
constexpr std::uint64_t most_samples = 256;
constexpr std::size_t journal_digest_bytes = 16;

Error damaged_journal(std::string_view why) {
    return {Failure::usage, fmt::format("the journal is damaged: {}", why),
            phrase("restore the chip from a backup, after dropping the journal with {}",
                   ActionUse{Action::recover, {{Setting::discard}}})};
}

class JournalWriter {
public:
    void raw(ByteView bytes) { file.insert(file.end(), bytes.begin(), bytes.end()); }
    void number(std::uint64_t value) { append_little_endian(file, value, 8); }
    void field(ByteView bytes) {
        number(bytes.size());
        raw(bytes);
    }

    void image(const Image& segments) {
        number(segments.size());
        for (const Segment& segment : segments) {
            number(segment.offset);
            field(segment.data);
        }
    }

    Bytes file;
};

class JournalReader {
public:
    ByteView raw(std::uint64_t count) {
        if (count > rest.size()) throw damaged_journal("it ends early");
        return std::exchange(rest, rest.subspan(count)).first(count);
    }
    std::uint64_t number() { return little_endian(raw(8)); }
    Bytes field() {
        const ByteView bytes = raw(number());
        return {bytes.begin(), bytes.end()};
    }

    Image image() {
        Image segments;
        for (std::uint64_t count = number(), end = 0; count > 0; --count) {
            const Segment& segment = segments.emplace_back(Segment{number(), field()});
            if (segment.offset < end || segment.range().end() < segment.offset)
                throw damaged_journal("its ranges overlap");
            end = segment.range().end();
        }
        return segments;
    }

    ByteView rest;
};

}  // namespace

Bytes encode_journal(const JournalRecord& record) {
    JournalWriter out;
    out.raw(as_bytes(journal_magic));
    out.number(newest_journal_version);
    out.field(record.type_id);
    out.field(record.unique_id);
    out.field(as_bytes(record.part));
    out.field(as_bytes(record.socket));
    out.field(record.settings.block_locks);
    out.number(record.unix_time);
    out.number(record.settings.status_mask);
    out.number(record.settings.status_value);
    out.number(record.settings.status_volatile ? 1 : 0);
    out.image(record.contents);
    out.image(record.settings.otp);
    const auto& state = record.settings.address_state;
    out.number(!state ? 0 : state->four_bytes ? 4 : 3);
    out.number(state && state->bank ? *state->bank : no_bank);
    out.number(record.fingerprint.size());
    for (const ContentSample& sample : record.fingerprint) {
        out.number(sample.offset);
        out.field(as_bytes(sample.digest));
    }
    out.field(as_bytes(record.chip_select));
    out.raw(as_bytes(xxh3_hex(out.file)));
    return std::move(out.file);
}

JournalRecord decode_journal(ByteView file) {
    JournalReader in{file};
    if (as_text(in.raw(journal_magic.size())) != journal_magic)
        throw damaged_journal("it is no flashtool journal");
    const std::uint64_t version = in.number();
    if (version == 0 || version > newest_journal_version) {
        throw Error(Failure::usage,
                    fmt::format("the journal has format {}, and this flashtool reads up to format {}",
                                version, newest_journal_version),
                    "use the flashtool that wrote it, or a later one");
    }
    JournalRecord record;
    record.type_id = in.field();
    record.unique_id = in.field();
    record.part = as_text(in.field());
    record.socket = as_text(in.field());
    record.settings.block_locks = in.field();
    record.unix_time = in.number();
    record.settings.status_mask = in.number();
    record.settings.status_value = in.number();
    record.settings.status_volatile = in.number() != 0;
    record.contents = in.image();
    if (version >= 2) record.settings.otp = in.image();
    if (version >= 3) {
        const std::uint64_t address_bytes = in.number();
        const std::uint64_t bank = in.number();
        if (address_bytes != 0)
            record.settings.address_state = {
                address_bytes == 4, bank < no_bank ? std::optional<std::uint8_t>(bank) : std::nullopt};
        const std::uint64_t samples = in.number();
        if (samples > most_samples) throw damaged_journal("its fingerprint is too long");
        while (record.fingerprint.size() < samples)
            record.fingerprint.push_back({in.number(), std::string(as_text(in.field()))});
    }
    if (version >= 4) record.chip_select = as_text(in.field());
    if (in.rest.size() != journal_digest_bytes ||
        as_text(in.rest) != xxh3_hex(file.first(file.size() - journal_digest_bytes))) {
        throw damaged_journal("its checksum is wrong");
    }
    return record;
}

}  // namespace flashtool
