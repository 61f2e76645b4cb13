// otp list, read, write, erase and lock.
#include <fmt/format.h>

#include "base/bytes.hpp"
#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/inputs.hpp"
#include "image/image_writer.hpp"

namespace flashtool::cli {
namespace {

unsigned register_option(const Arguments& arguments) {
    const auto text = arguments.value("--register");
    if (text && parse_size(*text) <= 0xFF) return parse_size(*text);
    throw Error(Failure::usage, "--register must give a register's number",
                "`flashtool otp list` shows them");
}

// What --offset and --length select of a register.
Range otp_range(Invocation& call, unsigned number) {
    call.programmer().otp();
    const std::uint64_t size =
        check_otp_range(call.programmer().details().part, number, {call.offset(), call.length().value_or(1)})
            .size;
    return {call.offset(), call.length().value_or(size - call.offset())};
}

std::string note_otp(Invocation& call, unsigned number, const Ranges& ranges) {
    call.result.update({{"register", number},
                        {"offset", span_of(ranges).offset},
                        {"length", span_of(ranges).length},
                        {"verified", true}});
    return fmt::format("{} of OTP register {}", format_size(total_length(ranges)), number);
}

void list_otp(Invocation& call) {
    Programmer& programmer = call.programmer();
    const OtpInfo otp = programmer.otp();
    for (const OtpRegisterInfo& each : otp.registers) {
        const bool locked = programmer.otp_is_locked(each.number);
        const bool blank = all_are(programmer.read_otp(each.number), erased_byte);
        call.say(fmt::format("register {}  {:>9}  {}  {}{}", each.number, format_size(each.size),
                             blank ? "blank" : "used ", locked ? "locked" : "unlocked",
                             each.lock.empty() ? "" : " (" + each.lock + ")"));
        call.result["registers"].push_back({{"register", each.number},
                                            {"size", each.size},
                                            {"blank", blank},
                                            {"locked", locked},
                                            {"lock_bit", each.lock}});
    }
    call.result["erasable"] = otp.erasable;
    if (!otp.erasable) call.say("They cannot be erased, so a write needs --permanent.");
    call.result["shared_erase"] = otp.shared_erase;
    if (otp.shared_erase) call.say("One erase clears them all; flashtool puts the others back.");
}

void read_otp_to_file(Invocation& call) {
    const unsigned number = register_option(call.arguments());
    const std::string path = take_offset(call, output_operand(call.arguments().operands.front()));
    const OutputFormat format = output_format(path, format_option(call.arguments()));
    call.claim_output(path, "the dump", format == OutputFormat::bin);
    OutputFile file(path);
    const Range range = otp_range(call, number);
    const Bytes whole = call.programmer().read_otp(number);
    const ByteView bytes = ByteView(whole).subspan(range.offset, range.length);
    ImageWriter writer(format, range, 0, [&](ByteView piece) { file.write(piece); });
    writer.write(range.offset, bytes);
    writer.finish();
    file.commit();
    call.result["xxh3"] = xxh3_hex(bytes);
    call.say(fmt::format("Read {}.", note_otp(call, number, {range})));
}

void change_otp(Invocation& call, unsigned number, const Image& image, std::string_view did) {
    call.programmer().write_otp({{number, image}}, {.permanent = call.arguments().has("--permanent")});
    call.say(fmt::format("{} {}, verified.", did, note_otp(call, number, ranges_of(image))));
}

void write_otp_from_file(Invocation& call) {
    const unsigned number = register_option(call.arguments());
    const std::string path = take_offset(call, file_operand(call.arguments().operands.front()));
    const Composition composition(
        {{decode_operand(call, read_stored_image(path, format_option(call.arguments())), path), 0,
          call.offset()}});
    change_otp(call, number, composition.image(), "Wrote");
}

void erase_otp(Invocation& call) {
    const unsigned number = register_option(call.arguments());
    const Range range = otp_range(call, number);
    change_otp(call, number, {{range.offset, Bytes(range.length, erased_byte)}}, "Erased");
}

void lock_otp(Invocation& call) {
    const Arguments& arguments = call.arguments();
    const std::vector<OtpRegisterInfo> registers = call.programmer().otp().registers;
    const bool permanent = arguments.has("--permanent");
    const bool one_lock = registers.front().locks_with.size() == registers.size();
    if (!permanent && !one_lock && !arguments.has("--register"))
        throw Error(Failure::refused, "an OTP lock can never be undone",
                    "add --register N and --permanent if you mean it");
    const unsigned number =
        one_lock && !arguments.has("--register") ? registers.front().number : register_option(arguments);
    call.programmer().lock_otp(number, permanent);
    std::vector<std::string> numbers;
    for (const unsigned each : std::ranges::find(registers, number, &OtpRegisterInfo::number)->locks_with)
        numbers.push_back(std::to_string(each));
    call.say(fmt::format("Locked OTP register{} {} for good.", numbers.size() > 1 ? "s" : "", join(numbers)));
    list_otp(call);
}

}  // namespace

std::vector<Command> otp_commands() {
    return {{"otp list", "List the security (OTP) registers", "flashtool otp list", {}, {}, list_otp},
            {"otp read",
             "Copy a security register into a file",
             "flashtool otp read --register 1 key.bin",
             {"FILE", "Raw, or .hex or .srec; - for a pipe"},
             {"--register", "--offset", "--length", "--format"},
             read_otp_to_file},
            {"otp write",
             "Put a file into a security register, and verify it",
             "flashtool otp write --register 1 --offset 16 key.bin",
             {"FILE", "An image, or - for a pipe"},
             {"--register", "--offset", "--format", "--permanent"},
             write_otp_from_file},
            {"otp erase",
             "Erase a security register, or part of one",
             "flashtool otp erase --register 1",
             {},
             {"--register", "--offset", "--length"},
             erase_otp},
            {"otp lock",
             "Lock a security register for good",
             "flashtool otp lock --register 1 --permanent",
             {},
             {"--register", "--permanent"},
             lock_otp}};
}

}  // namespace flashtool::cli
