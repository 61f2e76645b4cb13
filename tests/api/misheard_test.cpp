// One wrong bit on its way to the chip, at each bit in turn of the opcodes and addresses of a write.
#include <fmt/format.h>

#include <cstring>

#include "adapter/one_lane_bus.hpp"
#include "api/simulated_chip.hpp"
#include "nor/nor_chip.hpp"
#include "ops/operations.hpp"
#include "support/spi_master.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

// An adapter that shifts whole bytes at one clock, as far as the chip can tell.
struct ByteAdapter {
    Hertz clock;
    Duration round_trip;
    bool waits_for_each_answer;
    std::uint8_t idle_mosi;
};

class ByteBus final : public OneLaneBus {
public:
    ByteBus(const ByteAdapter& adapter, sim::Engine& engine)
        : OneLaneBus({.clocks = {adapter.clock, 8 * MHz, MHz}, .max_data = 256}, {adapter.round_trip, 0ns},
                     MHz),
          adapter_(adapter),
          engine_(engine) {
        facts_.waits_for_each_answer = adapter.waits_for_each_answer;
    }

    [[nodiscard]] Duration now() const override { return engine_.now; }
    void sleep(Duration time) override { engine_.now += time; }
    std::optional<bool> close() override { return std::nullopt; }
    Hertz set_clock(Hertz rate) override {
        spi_.set_clock(rate);
        return clock_ = rate;
    }

private:
    void restart() override {}

    Bytes run_exchanges(std::span<const Exchange> exchanges) override {
        Bytes received;
        for (const Exchange& each : exchanges) {
            engine_.now += adapter_.round_trip;
            spi_.select(true);
            for (const std::uint8_t byte : each.send) spi_.shift(byte);
            for (std::size_t n = 0; n < each.receive; ++n) received.push_back(spi_.shift(adapter_.idle_mosi));
            spi_.select(false);
        }
        return received;
    }

    ByteAdapter adapter_;
    sim::Engine& engine_;
    emulator::SpiMaster spi_{engine_};
};

constexpr ByteAdapter ch347{60 * MHz, 125us, true, 0xFF};
constexpr ByteAdapter serprog{32 * MHz, 1ms, true, 0x00};
constexpr ByteAdapter ft4222h{40 * MHz, 100us, false, 0xFF};

struct MisheardWrite {
    const char* name;
    ByteAdapter adapter;
    const char* part;
    std::uint64_t page;
};

class Misheard : public testing::TestWithParam<MisheardWrite> {
protected:
    // Gives how many bits went faster than the safe clock.
    std::uint64_t write_with_wrong_bit(std::uint64_t bit) {
        const sim::Settings settings =
            sim::parse_settings(fmt::format("{},pace=0.1,noise_above_mhz=8,mishear={}:{}", GetParam().part,
                                            bit, chip_.path("chip.bin").string()));
        sim::Engine engine(settings, database_, {});
        ByteBus bus(GetParam().adapter, engine);
        const Monitor monitor;
        error_ = attempt([&] {
            NorChip chip(bus, database_, {}, monitor);
            Journals journals(chip, {chip_.path("journals")}, false);
            write_contents(chip, journals, WantedContents(image_), {});
        });
        return engine.wires().exposed_bits();
    }

    const Database database_ = Database::load();
    // It has a gap, and bytes beside it in its page.
    const Image image_{{GetParam().page + 0x11, {0x12, 0x34}}, {GetParam().page + 0x18, {0x00, 0xC3, 0x56}}};
    const Bytes old_ = patched(Bytes(database_.named(GetParam().part).size, 0xFF),
                               {GetParam().page + 0x40, Bytes(0x40, 0x7E)});
    const SimulatedChip chip_{GetParam().part, old_};
    std::optional<Error> error_;
};

// The registers and the OTP.
auto stored_state(const Bytes& file) {
    sim::State state{};
    std::memcpy(&state, file.data(), sizeof state);
    return std::tuple(state.stored_status, state.stored_status_high, state.status, state.otp_zeros,
                      state.more_otp_zeros, state.otp_lock_zeros);
}

TEST_P(Misheard, NoBitIsStoredAndNoOtherByteChangesUnnoticed) {
    const Bytes wanted = patched(patched(old_, image_[0]), image_[1]);
    const std::uint64_t bits = write_with_wrong_bit(0);
    ASSERT_FALSE(error_);
    ASSERT_GT(bits, 500U);
    const Bytes state = read_file(chip_.path("chip.bin.state"), MiB);
    const std::size_t page = GetParam().page;
    bool as_wanted = true;
    for (std::uint64_t bit = 1; bit <= bits && !HasFailure(); ++bit) {
        SCOPED_TRACE(bit);
        chip_.overwrite("chip.bin.state", 0, state);
        as_wanted ? chip_.overwrite("chip.bin", page, ByteView(old_).subspan(page, 256))
                  : chip_.overwrite("chip.bin", 0, old_);
        std::filesystem::remove_all(chip_.path("journals"));
        write_with_wrong_bit(bit);
        as_wanted = chip_.contents() == wanted;
        EXPECT_TRUE(stored_state(read_file(chip_.path("chip.bin.state"), MiB)) == stored_state(state));
        EXPECT_TRUE(as_wanted || error_);
        // Only the FT4222H sends a page's address fast.
        EXPECT_TRUE(!error_ ||
                    (error_->failure() == Failure::link && !GetParam().adapter.waits_for_each_answer))
            << error_.value().what();
    }
}

INSTANTIATE_TEST_SUITE_P(Sweep, Misheard,
                         testing::Values(MisheardWrite{"CH347", ch347, "TH25Q-40UA", 0x100},
                                         MisheardWrite{"Serprog", serprog, "TH25Q-40UA", 0x1000},
                                         MisheardWrite{"FT4222H_OTP", ft4222h, "TH25Q-40UA", 0x1000},
                                         MisheardWrite{"FT4222H", ft4222h, "TH25Q-40UA", 0x10100}),
                         [](const auto& each) { return each.param.name; });

// MPSSE lowers its clock within a command, so the only fast opcodes are those that test whether the chip
// hears.
TEST(MisheardSweep, MpsseLosesNothing) {
    const SimulatedChip chip("TH25Q-40UA", random_bytes(512 * KiB, 1));
    Bytes wanted = chip.contents();
    bool noticed = true;
    int bit = 0;
    while (noticed && !HasFailure()) {
        const Segment image{0x10011, random_bytes(16, ++bit)};
        wanted = patched(wanted, image);
        Programmer programmer = chip.open(fmt::format(",noise_above_mhz=8,mishear={}", bit));
        programmer.write({image});
        noticed = programmer.link().retries != 0;
        EXPECT_TRUE(chip.contents() == wanted) << bit;
    }
    EXPECT_GT(bit, 8);
}

}  // namespace
}  // namespace flashtool
