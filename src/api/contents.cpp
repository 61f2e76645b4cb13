// Programmer: reading, writing and verifying the array.
#include "api/session.hpp"
#include "nor/lone_erase.hpp"
#include "ops/dump.hpp"
#include "ops/operations.hpp"

namespace flashtool {
namespace {

void check_ranges(Session& session, const Ranges& ranges) {
    session.on_chip([&](Chip& chip) {
        for (const Range range : ranges)
            check_on_chip(chip.identity().info.name, chip.identity().info.size, range);
    });
}

Ranges segment_ranges(const Image& image) {
    Ranges ranges;
    ranges.reserve(image.size());
    for (const Segment& segment : image) ranges.push_back(segment.range());
    return ranges;
}

WriteReport write_wanted(Session& session, const WantedContents& wanted, const WriteOptions& options) {
    return result_of(session, options.dry_run ? &Session::on_chip : &Session::changing_chip,
                     [&](Chip& chip) { return write_contents(chip, session.journals(), wanted, options); });
}

}  // namespace

void Programmer::read(Range range, const std::function<void(ByteView)>& sink, bool verify) {
    check_ranges(*session_, {range});
    Dump dump(range, sink, verify ? Dump::Mode::checked : Dump::Mode::unchecked);
    session_->reading_chip([&](Chip& chip) { dump.go_on(chip, session_->journals()); });
}

Bytes Programmer::read(Range range) {
    Bytes bytes;
    read(range, [&](ByteView piece) { bytes.insert(bytes.end(), piece.begin(), piece.end()); });
    return bytes;
}

std::vector<Range> Programmer::salvage(Range range, const std::function<void(ByteView)>& sink) {
    check_ranges(*session_, {range});
    Dump dump(range, sink, Dump::Mode::salvage);
    try {
        session_->reading_chip([&](Chip& chip) { dump.go_on(chip, session_->journals()); });
    } catch (const Error& error) {
        if (error.failure() != Failure::link && error.failure() != Failure::adapter) throw;
        session_->monitor().warning(error.cause());
        dump.give_up();
    }
    return dump.doubtful();
}

Image Programmer::read(const std::vector<Range>& ranges) {
    check_ranges(*session_, ranges);
    return result_of(*session_, &Session::reading_chip,
                     [&](Chip& chip) { return read_ranges(chip, session_->journals(), normalize(ranges)); });
}

WriteReport Programmer::write(const Image& image, const WriteOptions& options) {
    check_ranges(*session_, segment_ranges(image));
    return write_wanted(*session_, WantedContents(image), options);
}

WriteReport Programmer::erase(const std::vector<Range>& ranges, const WriteOptions& options) {
    check_ranges(*session_, ranges);
    return write_wanted(*session_, WantedContents::erased(ranges), options);
}

void Programmer::start_erase(Range range) {
    check_ranges(*session_, {range});
    session_->changing_chip([&](Chip& chip) { start_lone_erase(flash_of(chip), range); });
    session_->wake_before_next_use();
}

void Programmer::verify(const Image& image) {
    check_ranges(*session_, segment_ranges(image));
    session_->reading_chip(
        [&](Chip& chip) { verify_contents(chip, session_->journals(), WantedContents(image)); });
}

void Programmer::blank_check(const std::vector<Range>& ranges) {
    check_ranges(*session_, ranges);
    session_->reading_chip([&](Chip& chip) { check_blank(chip, session_->journals(), ranges); });
}

}  // namespace flashtool
