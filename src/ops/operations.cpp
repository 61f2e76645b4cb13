#include "ops/operations.hpp"

#include "ops/writer.hpp"

namespace flashtool {
namespace {

Difference difference_from(Chip& chip, Journals& journals, const WantedContents& target) {
    journals.warn_of_waiting();
    Journal journal = journals.start();
    const auto memory = chip.open({}, journal);
    Difference difference = compare(*memory, target, target.ranges(), &chip.monitor());
    if (!difference.any()) difference = compare(*memory, target, uniform_pages(target), &chip.monitor());
    memory->finish();
    return difference;
}

}  // namespace

Image read_ranges(Chip& chip, Journals& journals, const Ranges& ranges) {
    Journal journal = journals.start();
    const auto memory = chip.open({}, journal);
    Image image = memory->read_image(ranges);
    memory->finish();
    return image;
}

WriteReport write_contents(Chip& chip, Journals& journals, const WantedContents& target,
                           const WriteOptions& options) {
    if (options.dry_run) journals.warn_of_waiting();
    Journal journal = journals.start();
    const auto memory = chip.open({target.ranges(), options.unprotect}, journal);
    WriteReport report = Writer(chip, *memory, journal, target).write(options);
    memory->finish();
    chip.misplaced().report();
    return report;
}

void verify_contents(Chip& chip, Journals& journals, const WantedContents& target) {
    const Difference difference = difference_from(chip, journals, target);
    if (difference.any()) throw difference.as_mismatch();
}

void check_blank(Chip& chip, Journals& journals, const Ranges& ranges) {
    const WantedContents blank = WantedContents::erased(ranges);
    const Difference difference = difference_from(chip, journals, blank);
    if (difference.any()) throw difference.as_not_blank(blank.ranges());
}

}  // namespace flashtool
