// The blink command.
#include <fmt/format.h>

#include "cli/gang.hpp"
#include "flashtool/adapters.hpp"
#include "production/job/job.hpp"

namespace flashtool::cli {
namespace {

constexpr std::uint64_t usual_blinks = 10;

void blink_lamps(Invocation& call) {
    const Arguments& arguments = call.arguments();
    Job job = arguments.operands.empty() ? Job{} : load_job_bench(arguments.operands.front());
    for (const std::string& path : arguments.operands) call.files.add_input(path);
    StationSetup& lamps = job.station;
    if (const auto pin = arguments.value("--lamp")) {
        const StationPin lamp = parse_station_pin(*pin);
        for (const StationPin& other : {lamps.power, lamps.start}) {
            if (other && check_spare_pin(other.name) == check_spare_pin(lamp.name))
                throw Error(Failure::usage, lamp.name + " is the job's power switch or start button",
                            "name a lamp's pin");
        }
        lamps = {.power = lamps.power, .busy = lamp};
    }
    if (!lamps.busy && !lamps.pass && !lamps.fail) {
        throw Error(Failure::usage, "no lamp is named",
                    "give a job whose [station] has lamps, or a pin: --lamp C1");
    }
    const std::uint64_t times = count_option(arguments).value_or(usual_blinks);
    const SocketChoice choice = socket_choice(call, job.sockets);
    const auto warn = [&](std::string_view text) { call.monitor().warning(text); };
    for (const Socket& socket :
         arguments.has("--gang") ? find_sockets(choice, warn) : std::vector{only_socket(choice)}) {
        const Options options = options_for(socket, {.chip = job.chip, .trace = call.options().trace});
        call.files.add_files_of(options);
        Programmer programmer(options);
        const LinkInfo link = programmer.link();
        const std::string name =
            socket.name.empty() ? name_in_a_gang(socket.adapter, link.socket) : socket.name;
        Station station(programmer.bench(), lamps, [&] { return call.monitor().cancelled(); });
        call.result["sockets"].push_back(name);
        call.result["simulated"] = link.simulated;
        call.say(fmt::format("Blinking socket {} ({}).", name, link.adapter));
        if (!arguments.has("--json")) call.flush_text();
        station.blink(times);
        programmer.close();
        call.monitor().stop_if_cancelled();
    }
}

}  // namespace

std::vector<Command> blink_commands() {
    return {{"blink",
             "Blink a socket's lamps, to find it on the bench",
             "flashtool blink job.toml --usb-port 1-2.3",
             {"[JOB]", "The job whose [station] table names the lamps"},
             {"--lamp", "--count", "--gang"},
             blink_lamps}};
}

}  // namespace flashtool::cli
