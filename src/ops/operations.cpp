#include "ops/operations.hpp"

#include <fmt/core.h>

#include "base/units.hpp"
#include "ops/recover.hpp"
#include "ops/writer.hpp"

namespace flashtool {

void check_on_chip(const Part& part, Range range) {
    if (contains(part.whole(), range)) return;
    throw Error(Failure::usage,
                fmt::format("{} bytes at {:#x} do not fit the {}, which holds {} bytes ({})", range.length,
                            range.offset, part.name, part.size, format_size(part.size)),
                "check the offset and the length");
}

void read_contents(Context& context, Range range, const std::function<void(ByteView)>& sink, bool verify) {
    const Monitor& monitor = context.flash.monitor();
    check_on_chip(context.flash.part(), range);
    warn_of_journals(context);
    Access access(context);
    access.array().read({range}, verify ? Reading::until_agreed : Reading::once,
                        [&](std::uint64_t offset, ByteView bytes) {
                            sink(bytes);
                            monitor.progress(Phase::read, offset + bytes.size() - range.offset, range.length);
                            monitor.stop_if_cancelled();
                        });
    access.finish();
}

Image read_image(Context& context, const Ranges& ranges) {
    Access access(context);
    Image image = access.array().read(ranges);
    access.finish();
    return image;
}

WriteReport write_contents(Context& context, const Target& target, const WriteOptions& options) {
    Flash& flash = context.flash;
    require(flash.part(), Feature::erase);
    flash.require_idle();
    if (options.dry_run) {
        warn_of_journals(context);
    } else {
        settle_journals(context);
    }
    Obstacles obstacles = find_obstacles(flash, target.ranges(), options.unprotect);
    Access access(context);
    WriteReport report = Writer(access, target, std::move(obstacles)).write(options);
    access.finish();
    return report;
}

void verify_contents(Context& context, const Target& target, bool blank_expected) {
    warn_of_journals(context);
    Access access(context);
    const Difference difference = compare(context.flash, access.array(), target, target.ranges(), true);
    access.finish();
    if (difference.any()) throw difference.as_mismatch(blank_expected);
}

}  // namespace flashtool
