// A job's [adapter] and [station] tables.
#include <set>

#include "base/option_values.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "flashtool/adapters.hpp"
#include "production/job/tables.hpp"

namespace flashtool {
namespace {

std::vector<std::string> texts_at(const TomlValue& table, std::string_view key) {
    std::vector<std::string> texts;
    for (const TomlValue& each : table.list_at(key)) texts.push_back(each.text());
    return texts;
}

}  // namespace

void read_adapter(Job& job, const TomlValue& table, const std::filesystem::path& folder) {
    table.allow_only("adapter usb_port serial channel pins clock voltage chip chipdb");
    job.sockets = {texts_at(table, "adapter"), texts_at(table, "usb_port"), texts_at(table, "serial")};
    for (std::string& adapter : job.sockets.adapters) {
        const std::string file = simulator_file(adapter);
        if (!file.empty())
            adapter.replace(adapter.size() - file.size(), file.size(), (folder / file).string());
    }
    if (const auto channel = table.find("channel")) job.sockets.channels = channel->as(parse_channels);
    if (const auto pins = table.find("pins")) job.sockets.pins = pins->text();
    if (const auto clock = table.find("clock")) job.chip.clock = clock->as(parse_clock);
    if (const auto voltage = table.find("voltage")) job.chip.voltage = voltage->real(1, 5.5);
    if (const auto chip = table.find("chip")) job.chip.name = chip->text();
    for (const TomlValue& path : table.list_at("chipdb")) job.chip.chipdb.push_back(path_from(path, folder));
}

StationSetup read_station(const TomlValue& table) {
    table.allow_only("start power busy pass fail settle");
    std::set<std::string> taken;
    const auto pin_at = [&](std::string_view key) -> StationPin {
        const auto value = table.find(key);
        if (!value) return {};
        StationPin pin = value->as(parse_station_pin);
        if (!taken.insert(check_spare_pin(pin.name)).second)
            throw value->mistake(pin.name + " has two uses", "give each its own pin");
        return pin;
    };
    StationSetup setup{pin_at("start"), pin_at("power"), pin_at("busy"), pin_at("pass"), pin_at("fail")};
    if (const auto settle = table.find("settle")) {
        setup.settle = settle->as(parse_duration);
        if (setup.settle < std::chrono::milliseconds(20) || setup.settle > std::chrono::seconds(10)) {
            throw settle->mistake("settle must be from 20ms to 10s", "300ms suits a hand and a socket");
        }
    }
    return setup;
}

}  // namespace flashtool
