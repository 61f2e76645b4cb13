// The load-ice40 command.
#include <fmt/format.h>

#include "base/units.hpp"
#include "cli/inputs.hpp"

namespace flashtool::cli {
namespace {

void load_fpga(Invocation& call) {
    refuse_options(call, {"--chip", "--io", "--pages", "--trace"}, "leave it out; it is for the flash");
    const std::string& path = call.arguments().operands.front();
    const Bytes bitstream =
        bitstream_of(decode_operand(call, read_stored_image(path, format_option(call.arguments())), path));
    const bool verify = !call.arguments().has("--no-verify");
    call.adapter().load_ice40(bitstream, verify);
    call.result.update({{"length", bitstream.size()}, {"verified", verify}});
    call.say(fmt::format("Loaded {} into the iCE40's SRAM in {}{}.", format_size(bitstream.size()),
                         format_duration(call.elapsed()), verify ? "" : "; not verified"));
}

}  // namespace

std::vector<Command> fpga_commands() {
    return {{"load-ice40",
             "Load a bitstream into the SRAM of an iCE40 FPGA",
             "flashtool load-ice40 top.bin --pins cs=D4,reset=D7,done=D6",
             {"FILE", "The bitstream, or - for a pipe"},
             {"--format", "--no-verify"},
             load_fpga}};
}

}  // namespace flashtool::cli
