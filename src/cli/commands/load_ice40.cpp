// The load-ice40 command.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.hpp"
#include "cli/inputs.hpp"

namespace flashtool::cli {
namespace {

struct LoadResult {
    std::size_t length = 0;
    bool verified = false;
    Duration time{};

    void print(Page& page) const {
        page.say(fmt::format("Loaded {} into the iCE40's SRAM in {}{}.", format_size(length),
                             format_duration(time), verified ? "" : "; not verified"));
    }
    void add_to(Json& json) const { json.update({{"length", length}, {"verified", verified}}); }
};

LoadResult load_fpga(Invocation& call) {
    const std::string& path = call.arguments().operands.front();
    const Bytes bitstream = bitstream_of(decode_operand(call, read_operand(call, path), path));
    const bool verify = !call.arguments().no_verify;
    call.adapter().load_ice40(bitstream, verify);
    return {bitstream.size(), verify, call.connection().elapsed()};
}

}  // namespace

std::vector<Command> fpga_commands() {
    return {{"load-ice40",
             "Load a bitstream into the SRAM of an iCE40 FPGA",
             "flashtool load-ice40 top.bin --pins cs=D4,reset=D7,done=D6",
             load_fpga,
             {"--format", "--no-verify"},
             {"FILE", "The bitstream, or - for a pipe"},
             {"--chip", "--io", "--pages", "--trace"},
             "leave it out; it is for the flash"}};
}

}  // namespace flashtool::cli
