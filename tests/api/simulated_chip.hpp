// A simulated chip in a file, and a look at all that it holds.
#pragma once

#include "base/attempt.hpp"
#include "base/file.hpp"
#include "base/units.hpp"
#include "flashtool/programmer.hpp"
#include "support/support.hpp"

namespace flashtool {

class SimulatedChip {
public:
    SimulatedChip(std::string part, const Bytes& contents) : part_(std::move(part)) {
        scratch_.write("chip.bin", contents);
    }

    // `faults` are the simulator's options, each after a comma.
    [[nodiscard]] Programmer open(const std::string& faults = "", Options options = {},
                                  Callbacks callbacks = {}) const {
        options.adapter.adapter = "sim:" + part_ + faults + ":" + (scratch_ / "chip.bin").string();
        return Programmer(options, std::move(callbacks));
    }
    [[nodiscard]] std::optional<Error> run(const std::string& faults,
                                           const std::function<void(Programmer&)>& work) const {
        return attempt([&] {
            Programmer programmer = open(faults);
            work(programmer);
        });
    }

    void overwrite(std::string_view name, std::size_t offset, ByteView bytes) const {
        std::fstream(path(name), std::ios::in | std::ios::out | std::ios::binary)
                .seekp(static_cast<std::streamoff>(offset))
            << as_text(bytes);
    }

    [[nodiscard]] Bytes contents() const { return read_file(scratch_ / "chip.bin", GiB); }
    [[nodiscard]] std::filesystem::path path(std::string_view name) const { return scratch_ / name; }

private:
    Scratch scratch_;
    std::string part_;
};

inline Bytes patched(Bytes bytes, const Segment& patch) {
    std::ranges::copy(patch.data, bytes.begin() + static_cast<std::ptrdiff_t>(patch.offset));
    return bytes;
}

}  // namespace flashtool
