// The blink command.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/gang.hpp"
#include "flashtool/adapters.hpp"
#include "production/job/job.hpp"

namespace flashtool::cli {
namespace {

constexpr std::uint64_t usual_blinks = 10;

// Each socket is told of as it starts to blink, so nothing is left to print.
struct BlinkResult {
    std::vector<std::string> sockets;
    bool simulated = false;

    void print(Page&) const {}
    void add_to(Json& json) const {
        if (!sockets.empty()) json.update({{"sockets", sockets}, {"simulated", simulated}});
    }
};

void blink_lamps(Invocation& call, BlinkResult& result) {
    const Arguments& arguments = call.arguments();
    Job job = arguments.operands.empty() ? Job{} : load_job_bench(arguments.operands.front());
    for (const std::string& path : arguments.operands) call.files().add_input(path);
    StationSetup& lamps = job.station;
    if (const auto pin = arguments.lamp.get()) {
        const StationPin& lamp = *pin;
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
    const std::uint64_t times = arguments.count.get().value_or(usual_blinks);
    for (const Socket& socket : chosen_sockets(call, socket_choice(call, job.sockets))) {
        const Options options = options_for(socket, {.chip = job.chip, .trace = call.options().trace});
        call.files().add_files_of(options);
        Programmer programmer(options);
        const LinkInfo link = programmer.link();
        const std::string name =
            socket.name.empty() ? name_in_a_gang(socket.adapter, link.socket) : socket.name;
        Station station(programmer.bench(), lamps, [&] { return call.monitor().cancelled(); });
        result.sockets.push_back(name);
        result.simulated = link.simulated;
        Page page;
        page.say(fmt::format("Blinking socket {} ({}).", name, link.adapter));
        call.print_now(page);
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
             stepwise(blink_lamps),
             {"--lamp", "--count", "--gang"},
             {"[JOB]", "The job whose [station] table names the lamps"}}};
}

}  // namespace flashtool::cli
