#include "production/unit.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include "base/attempt.hpp"
#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "image/sparse.hpp"

namespace flashtool {
namespace {

// Copies what `piece` has of `onto`'s range into it.
void paint(Segment& onto, const Segment& piece) {
    const Range shared = intersect(onto.range(), piece.range());
    if (shared.empty()) return;
    std::copy_n(&piece.data[shared.offset - piece.offset], shared.length,
                &onto.data[shared.offset - onto.offset]);
}

// Puts `top` over `image`, in place of what it has there.
void lay_over(Image& image, const Image& top) {
    const Ranges kept = subtract(ranges_of(image), ranges_of(top));
    image = clip(std::move(image), kept);
    image.insert(image.end(), top.begin(), top.end());
    std::ranges::sort(image, {}, &Segment::offset);
}

// What one unit is to hold.
struct UnitContents {
    Image array;
    OtpContents otp;

    Image& in(std::optional<unsigned> number) { return number ? otp[*number] : array; }
};

// Bytes that the job does not write are read from the chip.
std::uint32_t crc_of(const Place& place, const Image& contents, Programmer& programmer) {
    Segment bytes{place.range.offset, Bytes(place.range.length)};
    if (place.otp) {
        paint(bytes, {0, programmer.read_otp(*place.otp)});
    } else {
        for (const Range gap : subtract({place.range}, ranges_of(contents))) {
            auto next = bytes.data.begin() + static_cast<std::ptrdiff_t>(gap.offset - bytes.offset);
            programmer.read(gap, [&](ByteView piece) { next = std::ranges::copy(piece, next).out; });
        }
    }
    for (const Segment& segment : contents) paint(bytes, segment);
    return static_cast<std::uint32_t>(crc32_z(0, bytes.data.data(), bytes.data.size()));
}

UnitContents compose_unit(const Job& job, const Numbers& numbers, Programmer& programmer,
                          UnitRecord& record) {
    UnitContents contents;
    if (job.erase_rest) {
        for (const Range range : subtract({{0, programmer.detect().size}}, job.excluded()))
            contents.array.push_back({range.offset, Bytes(range.length, erased_byte)});
    }
    for (const JobImage& image : job.images) lay_over(contents.in(image.otp), image.contents);
    std::vector<std::string> values;
    const auto value_of = [&](const Field& field) -> std::string {
        switch (field.source) {
            case FieldSource::uid: return record.uid;
            case FieldSource::set: return field.given;
            case FieldSource::copy: return values.at(field.original);
            case FieldSource::crc32:
                return fmt::format("0x{:08X}", crc_of(field.over, contents.in(field.over.otp), programmer));
            default: return numbered_value(field, numbers.at(field.sequence));
        }
    };
    for (const Field& field : job.fields) {
        const std::string value = value_of(field);
        lay_over(contents.in(field.place.otp), {{field.place.range.offset, encode_field(field, value)}});
        record.values.push_back(
            {field.name, field.secret ? std::string(secret_mark) : field_text(field, value)});
        values.push_back(value);
    }
    return contents;
}

void write_array(const Job& job, const Image& image, Programmer& programmer) {
    try {
        if (!image.empty()) programmer.write(image, {.unprotect = job.unprotect});
    } catch (const Mismatch& mismatch) {
        if (!job.has_secrets()) throw;
        throw Error(Failure::mismatch, "the write did not take in " + to_string(mismatch.details().pages),
                    "replace the chip; if many fail, check the socket and its supply");
    }
}

bool holds_otp(const OtpContents& contents, Programmer& programmer) {
    return std::ranges::all_of(contents, [&](const auto& entry) {
        const Segment held{0, programmer.read_otp(entry.first)};
        Segment wanted = held;
        for (const Segment& segment : entry.second) paint(wanted, segment);
        return wanted == held;
    });
}

bool has_setting(const Status& status, const StatusSetting& setting) {
    for (const StatusRegisterValue& each : status.registers) {
        for (const StatusBitValue& bit : each.bits) {
            if (equal_ignoring_case(bit.name, setting.name) ||
                equal_ignoring_case(bit.usual_name, setting.name))
                return bit.set == (setting.value != 0);
        }
    }
    return false;
}

bool has_settings(const FinalSettings& settings, Programmer& programmer) {
    if (settings.protect && programmer.protected_ranges_if_known() != normalize({*settings.protect}))
        return false;
    const Status status = programmer.status();
    return std::ranges::all_of(settings.status,
                               [&](const auto& setting) { return has_setting(status, setting); }) &&
           std::ranges::all_of(settings.lock_otp,
                               [&](unsigned number) { return programmer.otp_is_locked(number); });
}

// Each step checks only its own work, so a swap between two of them would leave both chips half done.
void require_same_chip(const UnitRecord& record, Programmer& programmer) {
    if (record.uid.empty() || format_hex(programmer.unique_id_if_any()) == record.uid) return;
    throw Error(Failure::link, "the chip was swapped while it was being programmed",
                "program both chips again, and leave each in its socket until its result is shown");
}

}  // namespace

void identify_unit(const Job& job, Programmer& programmer, UnitRecord& record) {
    // Where several parts share the chip's ID, the job's list settles which it is.
    const bool allowed = job.parts.empty() || std::ranges::any_of(job.parts, [&](const PartPlan& plan) {
                             return programmer.identify_as(plan.name);
                         });
    const ChipInfo& chip = programmer.detect();
    record.chip = chip;
    if (!allowed) {
        throw Error(Failure::refused,
                    fmt::format("the job does not allow the {} ({})", chip.name, chip.jedec_id),
                    "check the reel or the board, or add the part to `parts`");
    }
    // Where the job takes any part, this is the first chance to see that it fits.
    const PartInfo part = programmer.details().part;
    for (const JobImage& image : job.images) {
        if (!image.otp) check_range(part, span_of(ranges_of(image.contents)));
    }
    for (const Field& field : job.fields) {
        if (!field.place.otp) check_range(part, field.place.range);
    }
    record.uid = format_hex(programmer.unique_id_if_any());
    if (record.uid.empty() && std::ranges::count(job.fields, FieldSource::uid, &Field::source) != 0) {
        throw Error(Failure::refused, "the job needs a unique ID, and this chip's is blank",
                    "replace the chip");
    }
    programmer.finish_interrupted_run();
}

bool unit_is_finished(const Job& job, const Numbers& numbers, Programmer& programmer, UnitRecord record) {
    const UnitContents contents = compose_unit(job, numbers, programmer, record);
    if (!holds_otp(contents.otp, programmer) || !has_settings(job.settings, programmer)) return false;
    if (contents.array.empty()) return true;
    const auto error = attempt([&] { programmer.verify(contents.array); });
    if (error && error->failure() != Failure::mismatch) error->rethrow();
    return !error;
}

void program_unit(const Job& job, bool permanent, const Numbers& numbers, Programmer& programmer,
                  Stopwatch& stopwatch, UnitRecord& record) {
    const UnitContents contents = compose_unit(job, numbers, programmer, record);
    // Whatever a later step would refuse is refused now, before the array is touched.
    if (!contents.otp.empty())
        programmer.write_otp(contents.otp,
                             {.permanent = permanent, .dry_run = true, .locked_may_match = true});
    if (job.has_settings()) programmer.check(job.settings, permanent);
    stopwatch.spent_on("prepare");
    write_array(job, contents.array, programmer);
    if (!contents.otp.empty()) {
        programmer.write_otp(contents.otp, {.permanent = permanent, .locked_may_match = true});
        stopwatch.spent_on("otp");
    }
    require_same_chip(record, programmer);
    if (!job.has_settings()) return;
    programmer.apply(job.settings, permanent);
    require_same_chip(record, programmer);
    stopwatch.spent_on("protect");
}

}  // namespace flashtool
