// otp list, read, write, erase and lock.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "base/bytes.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/inputs.hpp"
#include "flashtool/dump_file.hpp"
#include "image/compose.hpp"

namespace flashtool::cli {
namespace {

unsigned register_number(const Arguments& arguments) {
    if (const auto number = arguments.otp_register.get(); number && *number <= 0xFF) return *number;
    throw Error(Failure::usage, "--register must give a register's number",
                "`flashtool otp list` shows them");
}

// What `offset` and --length select of a register.
Range otp_range(Invocation& call, unsigned number, std::uint64_t offset) {
    call.programmer().otp();
    const std::optional<std::uint64_t> length = call.arguments().length.get();
    const std::uint64_t size =
        check_otp_range(call.programmer().details().part, number, {offset, length.value_or(1)}).size;
    return {offset, length.value_or(size - offset)};
}

struct OtpList {
    struct Register {
        OtpRegisterInfo info;
        bool locked = false;
        bool blank = false;
    };
    std::vector<Register> registers;
    bool erasable = false;
    bool shared_erase = false;

    void print(Page& page) const {
        for (const auto& [info, locked, blank] : registers) {
            page.say(fmt::format("register {}  {:>9}  {}  {}{}", info.number, format_size(info.size),
                                 blank ? "blank" : "used ", locked ? "locked" : "unlocked",
                                 info.lock.empty() ? "" : " (" + info.lock + ")"));
        }
        if (!erasable) page.say("They cannot be erased, so a write needs --permanent.");
        if (shared_erase) page.say("One erase clears them all; flashtool puts the others back.");
    }

    void add_to(Json& json) const {
        for (const auto& [info, locked, blank] : registers) {
            json["registers"].push_back({{"register", info.number},
                                         {"size", info.size},
                                         {"blank", blank},
                                         {"locked", locked},
                                         {"lock_bit", info.lock}});
        }
        json.update({{"erasable", erasable}, {"shared_erase", shared_erase}});
    }
};

OtpList list_otp(Invocation& call) {
    Programmer& programmer = call.programmer();
    const OtpInfo otp = programmer.otp();
    OtpList list{.erasable = otp.erasable, .shared_erase = otp.shared_erase};
    for (const OtpRegisterInfo& each : otp.registers)
        list.registers.push_back({each, programmer.otp_is_locked(each.number),
                                  all_are(programmer.read_otp(each.number), erased_byte)});
    return list;
}

struct OtpResult {
    std::string_view did;  // "Wrote"
    unsigned number = 0;
    Ranges ranges;
    std::optional<std::string> xxh3;  // Of a read.

    void print(Page& page) const {
        page.say(fmt::format("{} {} of OTP register {}{}.", did, format_size(total_length(ranges)), number,
                             xxh3 ? "" : ", verified"));
    }

    void add_to(Json& json) const {
        if (xxh3) json["xxh3"] = *xxh3;
        const Range span = span_of(ranges);
        json.update(
            {{"register", number}, {"offset", span.offset}, {"length", span.length}, {"verified", true}});
    }
};

OtpResult read_otp_to_file(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const unsigned number = register_number(arguments);
    const ImageFile target = output_operand(arguments.operands.front());
    const std::uint64_t offset = offset_of(target, arguments).value_or(0);
    const OutputFormat format = dump_format(target.path, arguments.format.value_or(""));
    call.claim_output(target.path.string(), "the dump", format == OutputFormat::bin);
    DumpFile file(target.path, {.format = format});
    const Range range = otp_range(call, number, offset);
    const Bytes whole = call.programmer().read_otp(number);
    const ByteView bytes = ByteView(whole).subspan(range.offset, range.length);
    return {"Read", number, {range}, file.save({range.offset, Bytes(bytes.begin(), bytes.end())}).xxh3};
}

OtpResult change_otp(Invocation& call, unsigned number, const Image& image, std::string_view did) {
    call.programmer().write_otp({{number, image}}, {.permanent = call.arguments().permanent});
    return {did, number, ranges_of(image)};
}

OtpResult write_otp_from_file(Invocation& call) {
    const unsigned number = register_number(call.arguments());
    const ImageFile file = file_operand(call.arguments().operands.front());
    const std::uint64_t offset = offset_of(file, call.arguments()).value_or(0);
    const std::string path = file.path.string();
    const Composition composition({{decode_operand(call, read_operand(call, path), path), 0, offset}});
    return change_otp(call, number, composition.image(), "Wrote");
}

OtpResult erase_otp(Invocation& call) {
    const unsigned number = register_number(call.arguments());
    const Range range = otp_range(call, number, call.arguments().offset.get().value_or(0));
    return change_otp(call, number, {{range.offset, Bytes(range.length, erased_byte)}}, "Erased");
}

struct OtpLockResult {
    std::vector<unsigned> locked;
    std::optional<OtpList> afterwards;

    void print(Page& page) const {
        if (!locked.empty())
            page.say(fmt::format("Locked OTP register{} {} for good.", locked.size() > 1 ? "s" : "",
                                 fmt::join(locked, ", ")));
        if (afterwards) afterwards->print(page);
    }
    void add_to(Json& json) const {
        if (afterwards) afterwards->add_to(json);
    }
};

void lock_otp(Invocation& call, OtpLockResult& result) {
    const Arguments& arguments = call.arguments();
    const std::vector<OtpRegisterInfo> registers = call.programmer().otp().registers;
    const bool one_lock = registers.front().locks_with.size() == registers.size();
    const bool named = arguments.otp_register.given();
    if (!arguments.permanent && !one_lock && !named)
        throw Error(Failure::refused, "an OTP lock can never be undone",
                    "add --register N and --permanent if you mean it");
    const unsigned number = one_lock && !named ? registers.front().number : register_number(arguments);
    call.programmer().lock_otp(number, arguments.permanent);
    result.locked = std::ranges::find(registers, number, &OtpRegisterInfo::number)->locks_with;
    result.afterwards = list_otp(call);
}

}  // namespace

std::vector<Command> otp_commands() {
    return {{"otp list", "List the security (OTP) registers", "flashtool otp list", list_otp},
            {"otp read",
             "Copy a security register into a file",
             "flashtool otp read --register 1 key.bin",
             read_otp_to_file,
             {"--register", "--offset", "--length", "--format"},
             {"FILE", "Raw, or .hex or .srec; - for a pipe"}},
            {"otp write",
             "Put a file into a security register, and verify it",
             "flashtool otp write --register 1 --offset 16 key.bin",
             write_otp_from_file,
             {"--register", "--offset", "--format", "--permanent"},
             {"FILE", "An image, or - for a pipe"}},
            {"otp erase",
             "Erase a security register, or part of one",
             "flashtool otp erase --register 1",
             erase_otp,
             {"--register", "--offset", "--length"}},
            {"otp lock",
             "Lock a security register for good",
             "flashtool otp lock --register 1 --permanent",
             stepwise(lock_otp),
             {"--register", "--permanent"}}};
}

}  // namespace flashtool::cli
