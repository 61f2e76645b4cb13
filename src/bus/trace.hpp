// Recording what goes over a bus.
#pragma once

#include <filesystem>
#include <memory>

#include "base/monitor.hpp"
#include "bus/bus.hpp"

namespace flashtool {

// One cycle of chip select, with what it read.
struct Transaction {
    Duration time{};  // From the start of the trace. The host cannot see the wire, so this is an estimate.
    Hertz clock = 0;
    const Op& op;
    ByteView in;
    bool hidden = false;  // Its data must not be shown.
};

// Turns transactions into a file's text.
class TraceFormat {
public:
    virtual ~TraceFormat() = default;

    [[nodiscard]] virtual std::string header() const = 0;
    virtual void add(const Transaction& transaction, std::string& text) = 0;
};

std::unique_ptr<TraceFormat> text_trace_format();
std::unique_ptr<TraceFormat> vcd_trace_format();

class TraceFile;
// The name picks the format. Failure::usage where the file cannot be written.
std::shared_ptr<TraceFile> open_trace(const std::filesystem::path& path);

// A trace that fails or grows past its limit ends with a warning; the work on the chip goes on.
std::unique_ptr<Bus> with_trace(std::unique_ptr<Bus> bus, std::shared_ptr<TraceFile> file, bool hide_contents,
                                const Monitor& monitor);

}  // namespace flashtool
