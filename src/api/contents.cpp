// Programmer: reading, writing and verifying the array.
#include "api/session.hpp"
#include "ops/dump.hpp"
#include "ops/operations.hpp"

namespace flashtool {
namespace {

void check_ranges(Session& session, const Ranges& ranges) {
    session.on_chip([&](ChipSession& chip) {
        for (const Range range : ranges) check_on_chip(chip.flash.part().name, chip.flash.part().size, range);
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
                     [&](ChipSession& chip) { return write_contents(chip, wanted, options); });
}

}  // namespace

void Programmer::read(Range range, const std::function<void(ByteView)>& sink, bool verify) {
    check_ranges(*session_, {range});
    Dump dump(range, sink, verify ? Dump::Mode::checked : Dump::Mode::unchecked);
    session_->reading_chip([&](ChipSession& chip) { dump.go_on(chip); });
}

std::vector<Range> Programmer::salvage(Range range, const std::function<void(ByteView)>& sink) {
    check_ranges(*session_, {range});
    Dump dump(range, sink, Dump::Mode::salvage);
    try {
        session_->reading_chip([&](ChipSession& chip) { dump.go_on(chip); });
    } catch (const Error& error) {
        if (error.failure() != Failure::link && error.failure() != Failure::adapter) throw;
        session_->monitor().warning(error.what());
        dump.give_up();
    }
    return dump.doubtful();
}

Image Programmer::read(const std::vector<Range>& ranges) {
    check_ranges(*session_, ranges);
    return result_of(*session_, &Session::reading_chip,
                     [&](ChipSession& chip) { return read_image(chip, normalize(ranges)); });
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
    session_->changing_chip([&](ChipSession& chip) { start_lone_erase(chip.flash, range); });
    session_->wake_before_next_use();
}

void Programmer::verify(const Image& image) {
    check_ranges(*session_, segment_ranges(image));
    session_->reading_chip([&](ChipSession& chip) { verify_contents(chip, WantedContents(image), false); });
}

void Programmer::blank_check(const std::vector<Range>& ranges) {
    check_ranges(*session_, ranges);
    session_->reading_chip(
        [&](ChipSession& chip) { verify_contents(chip, WantedContents::erased(ranges), true); });
}

}  // namespace flashtool
